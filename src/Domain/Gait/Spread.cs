using GaitCloud.Domain.Metrics;

namespace GaitCloud.Domain.Gait;

/// <summary>A mean with what it rests on. Sd is the sample standard deviation, and 0 for a single value.</summary>
public sealed record Spread(int Count, double Mean, double Sd)
{
    public static Spread Of(IEnumerable<double> values)
    {
        var moments = Moments.Of(values);
        return new Spread((int)moments.Count, moments.Mean, moments.Deviation);
    }

    /// <summary>The spread that all the parts' values would have had together.</summary>
    public static Spread Pool(IReadOnlyCollection<Spread> parts)
    {
        var count = parts.Sum(part => part.Count);
        var mean = parts.Sum(part => part.Count * part.Mean) / count;
        var squares = parts.Sum(part => (part.Count - 1) * part.Sd * part.Sd + part.Count * Math.Pow(part.Mean - mean, 2));
        return new Spread(count, mean, count > 1 ? Math.Sqrt(squares / (count - 1)) : 0);
    }
}

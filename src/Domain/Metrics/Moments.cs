namespace GaitCloud.Domain.Metrics;

/// <summary>A running mean and sample standard deviation (Welford's method).</summary>
public sealed class Moments
{
    private double mean;
    private double squares;

    public long Count { get; private set; }

    /// <summary>NaN until a value has been added.</summary>
    public double Mean => Count > 0 ? mean : double.NaN;

    public double Deviation => Count > 1 ? Math.Sqrt(squares / (Count - 1)) : 0;

    public static Moments Of(IEnumerable<double> values)
    {
        var moments = new Moments();
        foreach (var value in values)
        {
            moments.Add(value);
        }
        return moments;
    }

    public void Add(double value)
    {
        Count++;
        var before = value - mean;
        mean += before / Count;
        squares += before * (value - mean);
    }
}

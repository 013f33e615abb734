namespace GaitCloud.Domain.Metrics;

/// <summary>How far one series is from another.</summary>
public static class Distances
{
    /// <summary>
    /// The dynamic-time-warping distance: the least sum of absolute differences over any alignment that keeps order.
    /// </summary>
    public static double TimeWarped(ReadOnlySpan<float> first, ReadOnlySpan<float> second)
    {
        var cost = new double[second.Length + 1];
        Array.Fill(cost, double.PositiveInfinity, 1, second.Length);
        foreach (var value in first)
        {
            var diagonal = cost[0];
            cost[0] = double.PositiveInfinity;
            for (var j = 1; j < cost.Length; j++)
            {
                var best = Math.Min(diagonal, Math.Min(cost[j], cost[j - 1]));
                diagonal = cost[j];
                cost[j] = best + Math.Abs(value - second[j - 1]);
            }
        }
        return cost[^1];
    }

    /// <summary>The RMS error over the range of the truth; not finite when the truth is constant.</summary>
    public static double Nrmse(IReadOnlyList<double> forecast, IReadOnlyList<double> truth) =>
        Rms(forecast, truth) / (truth.Max() - truth.Min());

    public static double Rms(IReadOnlyList<double> first, IReadOnlyList<double> second) =>
        Math.Sqrt(first.Zip(second, (a, b) => (a - b) * (a - b)).Average());
}

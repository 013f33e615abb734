namespace GaitCloud.Domain.Metrics;

/// <summary>A mean, with its 95 % interval.</summary>
public readonly record struct Estimate(double Mean, double Low, double High);

/// <summary>The uncertainty of a mean over values whose neighbours go together.</summary>
public static class BlockBootstrap
{
    private const int Resamples = 2000;

    /// <summary>
    /// The mean of a series and its 95 % interval. Neighbouring errors are alike, so whole blocks are drawn, wrapping round the end;
    /// drawing single values would make a few strides look like strong evidence. The same series always gives the same interval.
    /// </summary>
    public static Estimate Mean(IReadOnlyList<double> series, int blockLength)
    {
        var length = Math.Clamp(blockLength, 1, series.Count);
        var sums = new double[series.Count + length];
        for (var i = 1; i < sums.Length; i++)
        {
            sums[i] = sums[i - 1] + series[(i - 1) % series.Count];
        }
        var blocks = series.Count / length;
        var random = new Random(1);
        var means = new double[Resamples];
        for (var resample = 0; resample < Resamples; resample++)
        {
            for (var block = 0; block < blocks; block++)
            {
                var start = random.Next(series.Count);
                means[resample] += (sums[start + length] - sums[start]) / (blocks * length);
            }
        }
        Array.Sort(means);
        return new Estimate(series.Average(), means[Resamples / 40], means[Resamples - 1 - Resamples / 40]);
    }
}

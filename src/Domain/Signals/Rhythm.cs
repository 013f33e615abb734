namespace GaitCloud.Domain.Signals;

/// <summary>A lag in samples, and how badly a signal matches itself that far back.</summary>
/// <param name="Mismatch">
/// How far the signals are from themselves a period earlier, as a share of how far they stray from their means.
/// </param>
public readonly record struct Period(int Samples, double Mismatch)
{
    /// <summary>Close enough to take one period as a stride.</summary>
    public bool Repeats => Mismatch < 0.5;
}

/// <summary>The stride in joint angles that are too short to hold two foot strikes.</summary>
public static class Rhythm
{
    private const double ShortestStrideS = 0.6;
    private const double LongestStrideS = 2;
    private const double LeastOverlapS = 0.15;

    /// <summary>The lag at which the signals best match themselves; null if they are too short to hold a stride.</summary>
    public static Period? Find(IReadOnlyList<float[]> signals, double rateHz)
    {
        var length = signals[0].Length;
        var spread = signals.Sum(signal => signal.Average() is var mean ? signal.Average(value => Math.Abs(value - mean)) : 0);
        var longest = Math.Min((int)(LongestStrideS * rateHz), length - (int)(LeastOverlapS * rateHz));
        var periods = new List<Period>();
        for (var lag = (int)(ShortestStrideS * rateHz); lag <= longest; lag++)
        {
            var difference = 0.0;
            foreach (var signal in signals)
            {
                for (var i = lag; i < length; i++)
                {
                    difference += Math.Abs(signal[i] - signal[i - lag]);
                }
            }
            periods.Add(new Period(lag, spread > 0 ? difference / (length - lag) / spread : 1));
        }
        if (periods.Count == 0)
        {
            return null;
        }
        // Two quick strides match as well as one does.
        var best = periods.MinBy(period => period.Mismatch);
        var halves = periods.Where(period => period.Repeats && period.Samples < 0.6 * best.Samples).ToList();
        return halves.Count > 0 ? halves.MinBy(period => period.Mismatch) : best;
    }

    /// <summary>The samples that would follow if the last period repeated. The step at the seam fades out.</summary>
    public static float[] Continue(float[] signal, int period, int count, double rateHz)
    {
        const double FadeS = 0.15;
        float[] whole = [.. signal, .. new float[count]];
        var seam = signal[^1] - signal[^(period + 1)];
        for (var i = 0; i < count; i++)
        {
            whole[signal.Length + i] = whole[signal.Length + i - period] + (float)(seam * Math.Exp(-(i + 1) / (FadeS * rateHz)));
        }
        return whole[signal.Length..];
    }
}

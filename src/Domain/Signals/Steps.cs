namespace GaitCloud.Domain.Signals;

/// <summary>
/// A model at r Hz averages the samples with k/r ≤ t &lt; (k+1)/r into step k. Rates are rounded to millihertz, as on the device,
/// so that both put every sample in the same step.
/// </summary>
public static class Steps
{
    public static bool CanAverage(double sampleRateHz, double stepRateHz) => Millihertz(sampleRateHz) >= Millihertz(stepRateHz);

    public static int FirstSample(int step, double sampleRateHz, double stepRateHz) =>
        FirstSample(step, Millihertz(sampleRateHz), Millihertz(stepRateHz));

    /// <summary>How many whole steps the samples fill.</summary>
    public static int Count(int samples, double sampleRateHz, double stepRateHz) =>
        (int)(samples * Millihertz(stepRateHz) / Millihertz(sampleRateHz));

    /// <summary>The mean of each whole step's finite samples; NaN for a step that has none.</summary>
    public static float[] Means(float[] samples, double sampleRateHz, double stepRateHz)
    {
        var means = new float[Count(samples.Length, sampleRateHz, stepRateHz)];
        var sampleRateMillihertz = Millihertz(sampleRateHz);
        var stepRateMillihertz = Millihertz(stepRateHz);
        for (int step = 0, i = 0; step < means.Length; step++)
        {
            var (sum, count) = (0.0, 0);
            for (var end = FirstSample(step + 1, sampleRateMillihertz, stepRateMillihertz); i < end; i++)
            {
                if (float.IsFinite(samples[i]))
                {
                    sum += samples[i];
                    count++;
                }
            }
            means[step] = (float)(sum / count);
        }
        return means;
    }

    private static int FirstSample(int step, long sampleRateMillihertz, long stepRateMillihertz) =>
        (int)((step * sampleRateMillihertz + stepRateMillihertz - 1) / stepRateMillihertz);

    private static long Millihertz(double rateHz) => Math.Max(1, (long)Math.Round(rateHz * 1000));
}

namespace GaitCloud.Domain.Recordings;

/// <summary>Turns times into the numbers of samples.</summary>
public static class Sampling
{
    /// <summary>Times closer than this are the same instant; it absorbs the rounding of i / rate.</summary>
    public const double ToleranceS = 1e-9;

    /// <summary>The index of the first sample at or after a time.</summary>
    public static long IndexAt(double timeS, double rateHz) => (long)Math.Ceiling((timeS - ToleranceS) * rateHz);
}

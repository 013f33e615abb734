namespace GaitCloud.Domain.Fret;

/// <summary>
/// How a device runs FReT while its wearer has no model. It suits strides from 0.75 s, a brisk walk, to 1.8 s, a slow patient.
/// </summary>
public static class FretFallback
{
    public const int RateHz = 20;
    public const int Window = 40;
    public const int Horizon = 14;
}

using GaitCloud.Domain.Recordings;

namespace GaitCloud.Protocol;

/// <summary>Where a stepping leg is in its stride at the end of a step.</summary>
/// <param name="PhasePct">From 0 at that foot's strike up to 100.</param>
public sealed record LegPhase(Side Side, float PhasePct, float StrideS, StepStatus Status)
{
    /// <summary>From the device's units: 1/65,536 of a stride, and milliseconds.</summary>
    public static LegPhase FromDevice(Side side, int phase, int strideMs, StepStatus status) =>
        new(side, phase * 100f / 65536, strideMs / 1000f, status);
}

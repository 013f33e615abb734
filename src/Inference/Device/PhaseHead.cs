using GaitCloud.Domain.Recordings;
using GaitCloud.Protocol;
using GaitCloud.Protocol.Package;

namespace GaitCloud.Inference.Device;

/// <summary>Reads each leg's gait phase from a network's outputs. The twin of read_phases in the firmware's heads.c.</summary>
internal static class PhaseHead
{
    private const int ShortestStrideMs = 400;
    private const int LongestStrideMs = 5000;

    public static StepOutput Read(StepOutput step, IReadOnlyList<Side> legs, ReadOnlySpan<short> values, int fractionBits)
    {
        var one = 1 << fractionBits;
        var phases = new List<LegPhase>();
        var status = step.Status;
        for (var leg = 0; leg < legs.Count; leg++)
        {
            var own = values.Slice(leg * Head.ValuesPerLeg, Head.ValuesPerLeg);
            if (own[3] <= 0)
            {
                continue;
            }

            // A network that is torn between phases gives the mean of their points on the circle, which lies inside it.
            var isUnsure = 2 * ((long)own[0] * own[0] + own[1] * own[1]) < (long)one * one;
            var legStatus = isUnsure ? step.Status.Or(StepStatus.LowConfidence) : step.Status;
            var strideMs = Math.Clamp(1000 * one / Math.Max((int)own[2], 1), ShortestStrideMs, LongestStrideMs);
            phases.Add(LegPhase.FromDevice(legs[leg], FixedPoint.Turns(own[0], own[1]), strideMs, legStatus));
            status = status.Or(legStatus);
        }
        return step with { Status = status, Phases = phases };
    }
}

using GaitCloud.Domain.Metrics;
using GaitCloud.Domain.Recordings;

namespace GaitCloud.Domain.Gait;

/// <summary>What people add to a recording: their corrections, and the distance walked in its walking time.</summary>
public sealed record GaitInputs(IReadOnlyList<GaitEdit> Edits, double? DistanceM = null)
{
    public static GaitInputs None { get; } = new([]);

    public GaitInputs Check() =>
        DistanceM is null or (>= 0.5 and <= 50_000)
            ? this
            : throw new BadInputException("The distance walked must be from 0.5 to 50,000 metres.");
}

/// <summary>One joint's angle at 0, 1 … 100 % of the stride that starts at StartS.</summary>
public sealed record StrideCycle(string Joint, Side? Side, double StartS, float[] AnglesDeg);

/// <summary>Everything found in one trial: its events, its strides, each counted stride's cycles, and their summary.</summary>
public sealed record TrialAnalysis(
    IReadOnlyList<FootEvent> Events,
    IReadOnlyList<ReviewedStride> Strides,
    IReadOnlyList<StrideCycle> Cycles,
    GaitSummary Summary
)
{
    /// <summary>A summary with each joint's Gait Variable Score: every stride's RMS distance from the reference's mean.</summary>
    public static GaitSummary Scored(GaitSummary summary, IEnumerable<StrideCycle> cycles, IReadOnlyList<CycleCurve> reference)
    {
        var scores =
            from cycle in cycles
            join typical in reference on cycle.Joint equals typical.Joint
            group Distances.Rms(Array.ConvertAll(cycle.AnglesDeg, deg => (double)deg), typical.MeanDeg) by (cycle.Joint, cycle.Side) into leg
            let label = $"{GaitAnalysis.JointLabel(leg.Key.Joint)} Gait Variable Score"
            select new Measure(GaitAnalysis.ScoreKey(leg.Key.Joint), label, "°", leg.Key.Side, Spread.Of(leg));
        return summary with { Measures = [.. summary.Measures, .. scores] };
    }
}

using GaitCloud.Domain.Metrics;
using GaitCloud.Domain.Recordings;

namespace GaitCloud.Domain.Gait;

public static class GaitAnalysis
{
    public const string Cadence = "cadence";
    public const string StrideTime = "stride_time";
    public const string Stance = "stance";
    public const string Swing = "swing";
    public const string PeakKneeFlexion = "peak_knee_flexion";

    public static string RangeKey(string joint) => $"{joint}_range";

    public static string ScoreKey(string joint) => $"{joint}_score";

    /// <summary>Measures a recording's walking. With reference curves it adds each joint's Gait Variable Score.</summary>
    public static GaitSummary Summarise(Recording recording, IReadOnlyList<CycleCurve>? reference = null) =>
        GaitSummary.Pool([
            .. new Side?[] { Side.Left, Side.Right, null }
                .Select(side => Strides.Find(recording, side))
                .OfType<LegStrides>()
                .Select(leg => SummariseLeg(recording, leg, reference ?? [])),
        ]);

    /// <summary>Whether the analysis has any use for a channel.</summary>
    public static bool Reads(string channel) =>
        ChannelName.Parse(channel).IsJointAngle || FootEvents.IsShankGyroscope(channel) || FootEvents.IsFootPressure(channel);

    /// <summary>The Gait Variable Score of each mean cycle, for when the single strides are no longer at hand.</summary>
    public static IEnumerable<Measure> MeanCycleScores(GaitSummary gait, IReadOnlyList<CycleCurve> reference) =>
        from curve in gait.Curves
        join typical in reference on curve.Joint equals typical.Joint
        let score = new Spread(curve.Count, Distances.Rms(curve.MeanDeg, typical.MeanDeg), 0)
        select new Measure(
            ScoreKey(curve.Joint),
            $"{JointLabel(curve.Joint)} Gait Variable Score, mean cycle",
            "°",
            curve.Side,
            score
        );

    private static GaitSummary SummariseLeg(Recording recording, LegStrides leg, IReadOnlyList<CycleCurve> reference)
    {
        var measures = new List<Measure>();
        void Add(string key, string label, string unit, IEnumerable<double> perStride)
        {
            if (perStride.ToList() is { Count: > 0 } values)
            {
                measures.Add(new Measure(key, label, unit, leg.Side, Spread.Of(values)));
            }
        }

        var stancePercents = leg
            .Strides.Select(stride => 100 * (stride.FootOffS - stride.StartS) / stride.DurationS)
            .OfType<double>()
            .ToList();
        Add(Cadence, "Cadence", "steps/min", leg.Strides.Select(stride => 2 * 60 / stride.DurationS));
        Add(StrideTime, "Stride time", "s", leg.Strides.Select(stride => stride.DurationS));
        Add(Stance, "Stance", "% of stride", stancePercents);
        Add(Swing, "Swing", "% of stride", stancePercents.Select(stance => 100 - stance));

        var curves = new List<CycleCurve>();
        foreach (var joint in ChannelName.Joints)
        {
            if (
                recording.Find(ChannelName.Angle(joint, leg.Side)) is not { } channel
                || leg.Strides.Select(stride => stride.Cycle(channel)).OfType<double[]>().ToList() is not { Count: > 0 } cycles
            )
            {
                continue;
            }
            var name = JointLabel(joint);
            curves.Add(CycleCurve.Of(joint, leg.Side, cycles));
            Add(RangeKey(joint), $"{name} range of motion", "°", cycles.Select(cycle => cycle.Max() - cycle.Min()));
            if (joint == ChannelName.Knee)
            {
                Add(PeakKneeFlexion, "Peak knee flexion", "°", cycles.Select(cycle => cycle.Max()));
            }
            if (reference.FirstOrDefault(curve => curve.Joint == joint) is { } typical)
            {
                Add(
                    ScoreKey(joint),
                    $"{name} Gait Variable Score",
                    "°",
                    cycles.Select(cycle => Distances.Rms(cycle, typical.MeanDeg))
                );
            }
        }
        return new GaitSummary([leg.Source], measures, curves);
    }

    public static string JointLabel(string joint) => ChannelName.Parse(joint.Split('_')[0]).Label;
}

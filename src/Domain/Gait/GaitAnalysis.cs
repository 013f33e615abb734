using GaitCloud.Domain.Gait.Detection;
using GaitCloud.Domain.Metrics;
using GaitCloud.Domain.Recordings;
using GaitCloud.Domain.Signals;

namespace GaitCloud.Domain.Gait;

/// <summary>Measures a recording's walking. The constants are the keys of its measures.</summary>
public static class GaitAnalysis
{
    public const string Cadence = "cadence";
    public const string StrideTime = "stride_time";
    public const string StepTime = "step_time";
    public const string Stance = "stance";
    public const string Swing = "swing";
    public const string DoubleSupport = "double_support";
    public const string Speed = "speed";
    public const string StepLength = "step_length";
    public const string MeanStepLength = "mean_step_length";
    public const string PeakKneeFlexion = "peak_knee_flexion";
    public const string KneeAtContact = "knee_at_contact";

    public static string RangeKey(string joint) => $"{joint}_range";

    public static string ScoreKey(string joint) => $"{joint}_score";

    public static string JointLabel(string joint) => ChannelName.Parse(joint.Split('_')[0]).Label;

    /// <summary>Measures a recording's walking. With reference curves it adds each joint's Gait Variable Score.</summary>
    public static GaitSummary Summarise(Recording recording, IReadOnlyList<CycleCurve>? reference = null)
    {
        var analysis = Analyse(recording, GaitInputs.None);
        return TrialAnalysis.Scored(analysis.Summary, analysis.Cycles, reference ?? []);
    }

    /// <summary>Finds the events, applies the clinician's corrections, and measures the strides that count.</summary>
    public static TrialAnalysis Analyse(Recording recording, GaitInputs inputs)
    {
        var bridged = Gaps.Bridge(recording);
        var edited = GaitEdit.Apply(EventTimeline.Find(bridged), inputs.Edits);

        // A later trim may have left a correction outside the recording.
        var events = edited.Where(e => e.TimeS >= 0 && e.TimeS <= recording.DurationS).ToList();
        var strides = new List<ReviewedStride>();
        var legs = new List<LegMeasures>();
        foreach (var side in EventTimeline.Legs)
        {
            var leftOutS = GaitEdit.LeftOutS(inputs.Edits, side, Strides.TimesS(events, side, GaitEventKind.FootStrike));
            var reviewed = Strides.Review(bridged, side, events, leftOutS);
            strides.AddRange(reviewed);
            if (Strides.Counted(reviewed) is { Count: > 0 } counted)
            {
                legs.Add(new LegMeasures(bridged, side, counted, events, inputs.DistanceM));
            }
        }
        var summary = GaitSummary.Pool([.. legs.Select(leg => leg.Summary)]);
        summary = summary with { Doubts = [.. GaitDoubts.AboutEvents(events, strides), .. summary.Doubts] };
        return new TrialAnalysis(events, strides, [.. legs.SelectMany(leg => leg.Cycles)], summary);
    }

    /// <summary>Whether the analysis has any use for a channel.</summary>
    public static bool Reads(string channel) =>
        ChannelName.Parse(channel).IsJointAngle
        || GyroscopeEvents.Reads(channel)
        || PressureEvents.Reads(channel)
        || ForceEvents.Reads(channel)
        || HeelMarkers.Reads(channel);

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
}

using GaitCloud.Domain.Recordings;

namespace GaitCloud.Domain.Gait;

/// <summary>Which way a patient's gait differs between two sets of strides.</summary>
public enum GaitTrend
{
    /// <summary>The two share no measure that can be judged.</summary>
    Unknown,
    Better,
    Same,
    Worse,

    /// <summary>Some measures are better and some are worse.</summary>
    Mixed,
}

/// <summary>A conclusion in one sentence, and the figures that it rests on, a sentence each.</summary>
public sealed record GaitVerdict(GaitTrend Trend, string Conclusion, IReadOnlyList<string> Reasons);

/// <summary>Judges a change in gait by nearness to typical, speed and the symmetry of the steps.</summary>
public static class GaitVerdicts
{
    /// <summary>Less than this is within what refitting the sensors changes from one day to the next.</summary>
    public const double NoticeableDeg = 1;

    public const double NoticeableMps = 0.1;

    /// <summary>In points of the symmetry index.</summary>
    public const double NoticeableSymmetry = 5;

    /// <summary>From a patient's first counted session of one condition to their latest.</summary>
    public static GaitVerdict OverTime(IReadOnlyList<Measure> first, IReadOnlyList<Measure> latest) =>
        Judge(first, latest, trend => trend switch
            {
                GaitTrend.Better => "Their gait has improved since the first session.",
                GaitTrend.Worse => "Their gait has worsened since the first session.",
                GaitTrend.Mixed => "Their gait has improved in some ways since the first session, and worsened in others.",
                GaitTrend.Same => "Their gait is about as it was in the first session.",
                _ => "The sessions share no measure by which to judge progress. It needs a typical group, a speed, or both legs.",
            });

    public static GaitVerdict OfAssistance(IReadOnlyList<Measure> unassisted, IReadOnlyList<Measure> assisted) =>
        Judge(unassisted, assisted, trend => trend switch
            {
                GaitTrend.Better => "They walked better with assistance than without.",
                GaitTrend.Worse => "They walked worse with assistance than without.",
                GaitTrend.Mixed => "With assistance they walked better in some ways, and worse in others.",
                GaitTrend.Same => "They walked about the same with assistance as without.",
                _ => "The two conditions share no measure to judge by. That needs a typical group, a speed, or both legs.",
            });

    private static GaitVerdict Judge(
        IReadOnlyList<Measure> before,
        IReadOnlyList<Measure> after,
        Func<GaitTrend, string> conclusion
    )
    {
        Change?[] all = [Score(before, after), Speed(before, after), Symmetry(before, after)];
        var changes = all.OfType<Change>().ToList();
        var isBetter = changes.Exists(change => change.Gain >= 1);
        var isWorse = changes.Exists(change => change.Gain <= -1);
        var trend =
            changes.Count == 0 ? GaitTrend.Unknown
            : isBetter && isWorse ? GaitTrend.Mixed
            : isBetter ? GaitTrend.Better
            : isWorse ? GaitTrend.Worse
            : GaitTrend.Same;
        return new GaitVerdict(trend, conclusion(trend), changes.ConvertAll(change => change.Sentence));
    }

    private static Change? Score(IReadOnlyList<Measure> before, IReadOnlyList<Measure> after)
    {
        if (SharedMeans(before, after, [.. ChannelName.Joints.Select(GaitAnalysis.ScoreKey)]) is not var (from, to))
        {
            return null;
        }
        var gain = (from - to) / NoticeableDeg;
        var way = Way(
            gain,
            "It has come nearer to typical",
            "It has moved further from typical",
            "It is about as far from typical"
        );
        return new Change(gain, $"{way}: the mean Gait Variable Score went from {from:0.0}° to {to:0.0}°.");
    }

    private static Change? Speed(IReadOnlyList<Measure> before, IReadOnlyList<Measure> after)
    {
        if (SharedMeans(before, after, [GaitAnalysis.Speed]) is not var (from, to))
        {
            return null;
        }
        var gain = (to - from) / NoticeableMps;
        return new Change(gain, $"{Way(gain, "Faster", "Slower", "About as fast")}: from {from:0.00} to {to:0.00} m/s.");
    }

    private static Change? Symmetry(IReadOnlyList<Measure> before, IReadOnlyList<Measure> after)
    {
        static double? Index(IReadOnlyList<Measure> measures) =>
            new GaitSummary([], measures, []).SymmetryIndex(GaitAnalysis.StepTime);
        if (Index(before) is not { } from || Index(after) is not { } to)
        {
            return null;
        }
        var gain = (from - to) / NoticeableSymmetry;
        var way = Way(gain, "More even steps", "Less even steps", "Steps about as even");
        return new Change(gain, $"{way}: the symmetry index of step time went from {from:0.0} % to {to:0.0} %.");
    }

    /// <summary>Over the measures and legs that both have.</summary>
    private static (double From, double To)? SharedMeans(
        IReadOnlyList<Measure> before,
        IReadOnlyList<Measure> after,
        string[] keys
    )
    {
        var pairs = (
            from earlier in before
            where keys.Contains(earlier.Key)
            join later in after on (earlier.Key, earlier.Side) equals (later.Key, later.Side)
            select (From: earlier.Value.Mean, To: later.Value.Mean)
        ).ToList();
        return pairs.Count == 0 ? null : (pairs.Average(pair => pair.From), pairs.Average(pair => pair.To));
    }

    private static string Way(double gain, string better, string worse, string same) =>
        gain >= 1 ? better
        : gain <= -1 ? worse
        : same;

    /// <summary>Gain is the improvement, in multiples of the least that can be noticed.</summary>
    private sealed record Change(double Gain, string Sentence);
}

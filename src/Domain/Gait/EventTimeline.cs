using GaitCloud.Domain.Recordings;
using GaitCloud.Domain.Signals;

namespace GaitCloud.Domain.Gait;

/// <summary>A foot strike or a foot off, and where it comes from. Side is null for channels that name none.</summary>
public sealed record FootEvent(double TimeS, Side? Side, GaitEventKind Kind, StrideSource Source);

/// <summary>A recording's foot events, each from the best source that has it.</summary>
public static class EventTimeline
{
    /// <summary>Two sources' events of one kind that lie closer than this share of a stride are the same event.</summary>
    private const double SameEventShare = 0.6;

    private const double SameEventS = 0.35;

    internal static IReadOnlyList<Side?> Legs { get; } = [Side.Left, Side.Right, null];

    /// <summary>Every leg's events, in time order.</summary>
    public static IReadOnlyList<FootEvent> Find(Recording recording)
    {
        var bridged = Gaps.Bridge(recording);
        return [.. Legs.SelectMany(side => OfLeg(bridged, side)).OrderBy(e => e.TimeS)];
    }

    /// <summary>
    /// One leg's events in time order. A lab marks only some, and a plate feels one step, so the best estimate fills in the rest.
    /// </summary>
    public static IReadOnlyList<FootEvent> Find(Recording recording, Side? side) => OfLeg(Gaps.Bridge(recording), side);

    internal static Side Opposite(Side? side) => side == Side.Left ? Side.Right : Side.Left;

    /// <summary>The events of the best source that infers them from the movement, or null if none finds any.</summary>
    internal static (StrideSource Source, FootEvents Events)? Estimate(Recording recording, Side? side)
    {
        // Angles that were derived from a gyroscope know no more about the events than it does.
        var measured = recording with { Channels = [.. recording.Channels.Where(channel => !channel.IsEstimated)] };
        foreach (var source in StrideSources.BestFirst.Where(StrideSources.IsEstimate))
        {
            if (FootEvents.Find(measured, side, source) is { StrikesS.Count: > 0 } events)
            {
                return (source, events);
            }
        }
        return null;
    }

    private static List<FootEvent> OfLeg(Recording recording, Side? side)
    {
        var found = new List<(StrideSource Source, FootEvents Events)>();
        foreach (var source in StrideSources.BestFirst.Where(source => !source.IsEstimate()))
        {
            if (FootEvents.Find(recording, side, source) is { } events)
            {
                found.Add((source, events));
            }
        }
        if (Estimate(recording, side) is { } estimate)
        {
            found.Add(estimate);
        }
        if (found.Count == 0)
        {
            return [];
        }

        var strikesS = found[^1].Events.StrikesS;
        var stridesS = strikesS.Zip(strikesS.Skip(1), (start, end) => end - start).Where(Strides.IsPossible).Order().ToList();
        var apartS = stridesS.Count == 0 ? SameEventS : SameEventShare * stridesS[(stridesS.Count - 1) / 2];
        var strikes = Merge(found.Select(one => (one.Source, one.Events.StrikesS)), apartS);
        var offs = Merge(found.Select(one => (one.Source, one.Events.OffsS)), apartS);
        var all = strikes
            .Select(e => new FootEvent(e.TimeS, side, GaitEventKind.FootStrike, e.Source))
            .Concat(offs.Select(e => new FootEvent(e.TimeS, side, GaitEventKind.FootOff, e.Source)));
        return [.. all.Where(e => e.TimeS >= 0 && e.TimeS <= recording.DurationS).OrderBy(e => e.TimeS)];
    }

    private static List<(double TimeS, StrideSource Source)> Merge(
        IEnumerable<(StrideSource Source, IReadOnlyList<double> TimesS)> bestFirst,
        double apartS
    )
    {
        var merged = new List<(double TimeS, StrideSource Source)>();
        foreach (var (source, timesS) in bestFirst)
        {
            var takenS = merged.Select(e => e.TimeS).Order().ToList();
            bool IsTaken(double timeS)
            {
                var index = takenS.BinarySearch(timeS - apartS);
                var next = index < 0 ? ~index : index;
                return next < takenS.Count && takenS[next] < timeS + apartS;
            }
            merged.AddRange(timesS.Where(timeS => !IsTaken(timeS)).Select(timeS => (timeS, source)));
        }
        return merged;
    }
}

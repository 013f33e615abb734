using GaitCloud.Domain.Recordings;

namespace GaitCloud.Domain.Gait;

/// <summary>From one foot strike to the same foot's next.</summary>
public sealed record Stride(double StartS, double EndS, double? FootOffS)
{
    public const int CyclePoints = 101;

    public double DurationS => EndS - StartS;

    /// <summary>A channel at 0, 1 … 100 % of this stride, or null if it has a gap there.</summary>
    public double[]? Cycle(Channel channel)
    {
        var (first, last) = ((int)(StartS * channel.RateHz), (int)Math.Ceiling(EndS * channel.RateHz - 1e-6));
        if (last >= channel.Values.Length || channel.Values.AsSpan(first..(last + 1)).Contains(float.NaN))
        {
            return null;
        }
        var cycle = new double[CyclePoints];
        for (var point = 0; point < CyclePoints; point++)
        {
            var position = (StartS + DurationS * point / (CyclePoints - 1)) * channel.RateHz;
            var before = Math.Min((int)position, last);
            cycle[point] = double.Lerp(channel.Values[before], channel.Values[Math.Min(before + 1, last)], position - before);
        }
        return cycle;
    }
}

public sealed record LegStrides(Side? Side, StrideSource Source, IReadOnlyList<Stride> Strides);

public static class Strides
{
    private const double MinDurationS = 0.5;
    private const double MaxDurationS = 3.5;

    /// <summary>
    /// One leg's walking strides from the best source that gives any, or null. A null side means channels that name none.
    /// </summary>
    public static LegStrides? Find(Recording recording, Side? side) =>
        Enum.GetValues<StrideSource>()
            .Select(source => new LegStrides(side, source, Find(recording, side, source)))
            .FirstOrDefault(leg => leg.Strides.Count > 0);

    public static IReadOnlyList<Stride> Find(Recording recording, Side? side, StrideSource source)
    {
        if (FootEvents.Find(recording, side, source) is not { } events)
        {
            return [];
        }
        var offsS = events.OffsS.ToArray();
        var strides = events
            .StrikesS.Zip(events.StrikesS.Skip(1), (start, end) => new Stride(start, end, OnlyBetween(offsS, start, end)))
            .Where(stride => stride.DurationS is >= MinDurationS and <= MaxDurationS && IsWalking(recording, stride))
            .ToList();
        if (strides.Count == 0)
        {
            return [];
        }
        // A missed or doubled strike, or a pause, gives a stride far from the usual length.
        var usualS = strides.Select(stride => stride.DurationS).Order().ElementAt((strides.Count - 1) / 2);
        return [.. strides.Where(stride => stride.DurationS > usualS / 1.5 && stride.DurationS < usualS * 1.5)];
    }

    private static double? OnlyBetween(double[] sortedS, double startS, double endS)
    {
        int FirstFrom(double timeS)
        {
            var index = Array.BinarySearch(sortedS, timeS);
            return index < 0 ? ~index : index;
        }
        return sortedS[FirstFrom(startS)..FirstFrom(endS)] is [var only] ? only : null;
    }

    /// <summary>Unlabelled time counts as walking; a stride that touches any other label does not.</summary>
    private static bool IsWalking(Recording recording, Stride stride) =>
        !recording.Activities.Any(span =>
            span.Activity != Activities.Walking && span.StartS < stride.EndS && span.EndS > stride.StartS
        );
}

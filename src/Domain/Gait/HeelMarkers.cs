using System.Numerics;
using System.Text.RegularExpressions;
using GaitCloud.Domain.Recordings;

namespace GaitCloud.Domain.Gait;

/// <summary>Stride and step lengths, from where motion capture saw each heel at its strikes.</summary>
internal sealed partial class HeelMarkers
{
    /// <summary>A heel that comes back to within this of where it was is on a treadmill, whose speed no marker shows.</summary>
    private const double ShortestStrideM = 0.2;

    private const double LongestStrideM = 2.5;

    private readonly Channel[] left;
    private readonly Channel[] right;
    private readonly float metresPerUnit;

    public HeelMarkers(Recording recording)
    {
        Channel[] Axes(string side) =>
            [
                .. recording
                    .Channels.Where(channel =>
                        Heel().Match(channel.Name).Groups["side"].Value.Equals(side, StringComparison.OrdinalIgnoreCase)
                    )
                    .GroupBy(channel => char.ToLowerInvariant(channel.Name[^1]))
                    .OrderBy(axis => axis.Key)
                    .Select(axis => axis.First()),
            ];
        left = Axes("l");
        right = Axes("r");

        // Markers keep their file's unit. No walkway is 50 m long, and no stride is under 50 mm.
        var spans = left.Concat(right).Select(axis => axis.Values.Where(float.IsFinite).DefaultIfEmpty());
        metresPerUnit = spans.Any(values => values.Max() - values.Min() > 50) ? 0.001f : 1;
    }

    public static bool Reads(string channel) => Heel().IsMatch(channel);

    public double? StrideLengthM(Side? side, Stride stride) => Travel(side, stride)?.Length();

    /// <summary>From the other heel's strike to the strike that ends this stride, along the stride's direction.</summary>
    public double? StepLengthM(Side? side, Stride stride, double? otherStrikeS)
    {
        if (Travel(side, stride) is not { } travel || otherStrikeS is not { } timeS)
        {
            return null;
        }
        var step = At(side, stride.EndS) - At(EventTimeline.Opposite(side), timeS);
        return step is { } known ? Vector3.Dot(known, Vector3.Normalize(travel)) : null;
    }

    private Vector3? Travel(Side? side, Stride stride)
    {
        var travel = At(side, stride.EndS) - At(side, stride.StartS);
        return (double?)travel?.Length() is >= ShortestStrideM and <= LongestStrideM ? travel : null;
    }

    private Vector3? At(Side? side, double timeS)
    {
        if (side is null || (side == Side.Left ? left : right) is not [var x, var y, var z])
        {
            return null;
        }
        var sample = (long)Math.Round(timeS * x.RateHz);
        var position = new Vector3(x.HeldAt(sample, x.RateHz), y.HeldAt(sample, x.RateHz), z.HeldAt(sample, x.RateHz));
        return float.IsNaN(position.LengthSquared()) ? null : position * metresPerUnit;
    }

    [GeneratedRegex("^(?<side>[lr])(eft|ight)?[._ ]?(hee|heel|cal|fcc)[/_. ][xyz]$", RegexOptions.IgnoreCase)]
    private static partial Regex Heel();
}

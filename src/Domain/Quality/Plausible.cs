using GaitCloud.Domain.Recordings;

namespace GaitCloud.Domain.Quality;

/// <summary>Keeps angles that no joint can have away from training.</summary>
public static class Plausible
{
    /// <summary>With more than this outside its range, the unit, sign or zero is wrong, and so is the rest of the channel.</summary>
    private const double MostShareOutside = 0.1;

    /// <summary>The recording with its implausible angles as gaps, and a sentence for each channel that lost any.</summary>
    public static (Recording Recording, IReadOnlyList<string> Notes) Only(Recording recording)
    {
        var notes = new List<string>();
        var channels = new List<Channel>();
        foreach (var channel in recording.Channels)
        {
            var (kept, note) = Only(channel);
            channels.Add(kept);
            if (note is not null)
            {
                notes.Add(note);
            }
        }
        return (recording with { Channels = channels }, notes);
    }

    private static (Channel Kept, string? Note) Only(Channel channel)
    {
        if (JointKind.Find(channel.Name)?.Plausible is not { } range)
        {
            return (channel, null);
        }
        bool IsOutside(float deg) => deg < range.MinDeg || deg > range.MaxDeg;
        var outside = channel.Values.Count(IsOutside);
        if (outside == 0)
        {
            return (channel, null);
        }
        var share = (double)outside / channel.Values.Count(float.IsFinite);
        var isAllWrong = share > MostShareOutside;
        var beyond = $"outside {range.MinDeg}° to {range.MaxDeg}°";
        var note = isAllWrong
            ? $"{channel.Name} was left out: {100 * share:0}% of it lies {beyond}. Check its unit, sign and zero."
            : $"{outside / channel.RateHz:0.##} s of {channel.Name} were left out: they lie {beyond}.";
        return (
            channel with
            {
                Values = Array.ConvertAll(channel.Values, deg => isAllWrong || IsOutside(deg) ? float.NaN : deg),
            },
            note
        );
    }
}

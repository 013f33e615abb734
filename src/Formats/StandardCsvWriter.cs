using GaitCloud.Domain;
using GaitCloud.Domain.Recordings;

namespace GaitCloud.Formats;

public static class StandardCsvWriter
{
    /// <summary>The rate that is written unless another is asked for: the joint angles', else the lowest.</summary>
    public static double DefaultRateHz(Recording recording) =>
        recording.Channels.FirstOrDefault(channel => ChannelName.Parse(channel.Name).IsJointAngle)?.RateHz
        ?? recording.Channels.Min(channel => channel.RateHz);

    /// <summary>The channels at one rate, since a table has one time column.</summary>
    public static List<Channel> ChannelsAt(Recording recording, double? rateHz)
    {
        var wantedHz = rateHz ?? DefaultRateHz(recording);
        var rates = recording.Channels.Select(channel => channel.RateHz).Distinct().Order().ToList();
        var nearestHz = rates.MinBy(rate => Math.Abs(rate - wantedHz));
        return Math.Abs(nearestHz - wantedHz) < 0.01
            ? [.. recording.Channels.Where(channel => channel.RateHz == nearestHz)]
            : throw new BadInputException($"No channel is sampled at {wantedHz} Hz. The rates are {string.Join(", ", rates)} Hz.");
    }

    public static void Write(Recording recording, TextWriter output, double? rateHz = null)
    {
        var channels = ChannelsAt(recording, rateHz);
        var labelled = recording.Activities.Count > 0;
        output.Write($"time_s,{string.Join(',', channels.Select(channel => TextCell(channel.Name)))}{(labelled ? ",activity" : "")}\n");
        var rows = channels.Max(channel => channel.Values.Length);
        for (var row = 0; row < rows; row++)
        {
            var timeS = row / channels[0].RateHz;
            output.Write(timeS.ToString("0.0#####"));
            foreach (var channel in channels)
            {
                output.Write(',');
                if (row < channel.Values.Length && float.IsFinite(channel.Values[row]))
                {
                    output.Write(channel.Values[row]);
                }
            }
            output.Write(labelled ? $",{TextCell(recording.ActivityAt(timeS) ?? "")}\n" : "\n");
        }
    }

    /// <summary>Quotes text where needed, and keeps a spreadsheet from running it as a formula.</summary>
    public static string TextCell(string text)
    {
        var inert = text is ['=' or '+' or '-' or '@' or '\t' or '\r', ..] ? "'" + text : text;
        return inert.AsSpan().ContainsAny(",\"\r\n") ? $"\"{inert.Replace("\"", "\"\"")}\"" : inert;
    }
}

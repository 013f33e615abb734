using GaitCloud.Domain;
using GaitCloud.Domain.Recordings;

namespace GaitCloud.Formats;

/// <summary>
/// Writes joint angles as an OpenSim motion file. Knee flexion is positive, as in the Rajagopal models; gait2392 has it negative.
/// </summary>
public static class OpenSimWriter
{
    private static readonly Dictionary<string, string> Coordinates = new()
    {
        [ChannelName.Hip] = "hip_flexion",
        [ChannelName.Knee] = "knee_angle",
        [ChannelName.Ankle] = "ankle_angle",
    };

    public static void Write(Recording recording, string title, TextWriter output)
    {
        var angles = recording.Channels.Where(channel => ChannelName.Parse(channel.Name).IsJointAngle).ToList();
        var rateHz = angles.FirstOrDefault()?.RateHz
            ?? throw new BadInputException("An OpenSim motion file holds joint angles, and this trial has none.");
        angles.RemoveAll(channel => channel.RateHz != rateHz);
        var rows = angles.Min(channel => channel.Values.Length);
        var columns = angles
            .Select(channel => ChannelName.Parse(channel.Name))
            .Select(name => name with { What = Coordinates[name.What], Unit = null });

        output.Write($"{title}\nversion=1\nnRows={rows}\nnColumns={angles.Count + 1}\ninDegrees=yes\n");
        output.Write($"Knee flexion is positive.\nendheader\ntime\t{string.Join('\t', columns)}\n");
        for (var row = 0; row < rows; row++)
        {
            output.Write($"{row / rateHz:0.0#####}\t{string.Join('\t', angles.Select(channel => channel.Values[row]))}\n");
        }
    }
}

using System.IO.Enumeration;
using GaitCloud.Domain.Recordings;

namespace GaitCloud.Domain.Tasks;

/// <summary>Which of the data's channels a task reads.</summary>
internal static class ChannelChoice
{
    /// <summary>The input channels, with the joints to forecast first, and how many of those there are.</summary>
    public static (IReadOnlyList<string> Channels, int JointCount) Resolve(
        TrainingSettings settings,
        IReadOnlyList<SubjectTrial> trials
    )
    {
        var present = trials.SelectMany(trial => trial.Recording.Channels).Select(channel => channel.Name).Distinct().ToList();
        var chosen = settings.Channels.SelectMany(pattern => Matching(pattern, present)).Distinct().ToList();
        return settings.Task switch
        {
            TaskCatalogue.KneeForecast => ForKnee(settings, present, chosen),
            TaskCatalogue.GaitTrajectory => ForTrajectory(settings, present, chosen),
            _ => ForActivity(settings, present, chosen),
        };
    }

    private static (IReadOnlyList<string>, int) ForKnee(TrainingSettings settings, List<string> present, List<string> chosen)
    {
        var onlyRightChosen =
            chosen.Contains(ChannelName.Angle(ChannelName.Knee, Side.Right))
            && !chosen.Contains(ChannelName.Angle(ChannelName.Knee, Side.Left));
        var side = settings.Side ?? (onlyRightChosen ? Side.Right : Side.Left);
        var wanted = ChannelName.Angle(ChannelName.Knee, side);
        var knee = new[] { wanted, ChannelName.Angle(ChannelName.Knee, null) }.FirstOrDefault(present.Contains)
            ?? throw Missing(settings, wanted, present);
        var kneeSide = ChannelName.Parse(knee).Side;
        var others =
            chosen.Count > 0
                ? chosen
                : present.Where(name =>
                    Sensors.IsImu(name) && name.StartsWith("shank_") && ChannelName.Parse(name).Side == kneeSide
                );
        return ([knee, .. others.Where(name => name != knee)], 1);
    }

    private static (IReadOnlyList<string>, int) ForTrajectory(
        TrainingSettings settings,
        List<string> present,
        List<string> chosen
    )
    {
        Side[] sides = settings.Side is { } only ? [only] : [Side.Left, Side.Right];
        var joints =
            chosen.Count > 0
                ? chosen
                : [.. sides.SelectMany(side => ChannelName.Joints.Select(joint => ChannelName.Angle(joint, side)))];
        if (joints.Except(present).ToList() is [_, ..] missing)
        {
            throw Missing(settings, string.Join(", ", missing), present);
        }
        return joints.FirstOrDefault(name => !ChannelName.Parse(name).IsJointAngle) is { } other
            ? throw new BadInputException($"{settings.Task} reads joint angles only, and '{other}' is not one.")
            : (joints, joints.Count);
    }

    private static (IReadOnlyList<string>, int) ForActivity(TrainingSettings settings, List<string> present, List<string> chosen)
    {
        var channels = (chosen.Count > 0 ? chosen : present.Where(name => Sensors.IsImu(name) || Sensors.IsEmg(name)))
            .Where(name => settings.Side is null || ChannelName.Parse(name).Side == settings.Side)
            .ToList();
        var leg = settings.Side is { } side ? $" on the {side.ToString().ToLowerInvariant()} leg" : "";
        return channels.Count > 0 ? (channels, 0) : throw Missing(settings, $"IMU or EMG channels{leg}", present);
    }

    private static List<string> Matching(string pattern, List<string> present)
    {
        var matches = present.Where(name => FileSystemName.MatchesSimpleExpression(pattern, name, ignoreCase: false)).ToList();
        return matches.Count > 0
            ? matches
            : throw new BadInputException($"No channel matches '{pattern}'. The data has: {string.Join(", ", present)}.");
    }

    private static BadInputException Missing(TrainingSettings settings, string what, List<string> present) =>
        new($"{settings.Task} needs {what}, which the data lacks. It has: {string.Join(", ", present)}.");
}

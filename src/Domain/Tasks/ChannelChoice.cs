using System.IO.Enumeration;
using GaitCloud.Domain.Recordings;

namespace GaitCloud.Domain.Tasks;

/// <summary>What a model reads. The first <paramref name="JointCount"/> inputs are the angles that it forecasts.</summary>
internal sealed record ChosenChannels(IReadOnlyList<string> Inputs, int JointCount)
{
    public IReadOnlyList<string> EstimatedJoints { get; init; } = [];

    public IReadOnlyList<Side> PhaseLegs { get; init; } = [];
}

/// <summary>The data's channels and the user's wishes, from which a task chooses its inputs.</summary>
internal sealed class ChannelChoice(TrainingSettings settings, IReadOnlyList<string> present)
{
    public TrainingSettings Settings => settings;

    public IReadOnlyList<string> Present => present;

    /// <summary>The inputs that the user named; empty if that is left to the task.</summary>
    public IReadOnlyList<string> Named => Matching(settings.Channels);

    /// <summary>For messages: " on the left leg", or nothing.</summary>
    public string OnLeg => settings.Side is { } side ? $" on the {side.ToString().ToLowerInvariant()} leg" : "";

    public bool IsOnLeg(string channel) => settings.Side is null || ChannelName.Parse(channel).Side == settings.Side;

    public IReadOnlyList<string> Matching(IEnumerable<string> patterns) => [.. patterns.SelectMany(Matches).Distinct()];

    public BadInputException Missing(string what, string wayOut = "") =>
        new($"{settings.Task} needs {what}, which the data lacks. {wayOut}It has: {string.Join(", ", present)}.");

    public void RequireJointAngles(IEnumerable<string> channels, string verb)
    {
        if (channels.FirstOrDefault(name => JointKind.Find(name) is null) is { } other)
        {
            throw new BadInputException($"{settings.Task} {verb} joint angles only, and '{other}' is not one.");
        }
    }

    private List<string> Matches(string pattern)
    {
        var matches = present.Where(name => FileSystemName.MatchesSimpleExpression(pattern, name, ignoreCase: false)).ToList();
        if (matches.Count == 0)
        {
            throw new BadInputException($"No channel matches '{pattern}'. The data has: {string.Join(", ", present)}.");
        }
        return matches;
    }
}

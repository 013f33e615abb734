using GaitCloud.Domain.Recordings;

namespace GaitCloud.Domain.Tasks.Definitions;

/// <summary>Forecasts whole legs far ahead from their angles, and makes corrective references.</summary>
internal static class GaitTrajectoryTask
{
    public static TaskInfo Info { get; } =
        new(
            TaskCatalogue.GaitTrajectory,
            "Gait trajectory",
            "Hips, knees and ankles over the next two seconds, and corrective references.",
            [
                new(
                    TaskCatalogue.Stream,
                    "Gives all 200 steps at once, so errors are never fed back, with a correction of any strength."
                )
                {
                    Recipe = "trajectory-stream",
                },
                Paper("fcn", "The fully connected network of Kolaghassi et al., fed back step by step."),
                Paper("lstm", "Their LSTM, fed back step by step."),
                Paper("cnn", "Their convolutional network, fed back step by step."),
                Paper("transformer", "Their Transformer, fed back step by step."),
            ]
        )
        {
            Output = OutputKind.Trajectory,
            ErrorUnit = "°",
            StepRateHz = TrainingPlan.TrajectoryRateHz,
            WindowS = 1,
            Horizons = 200,
            Choose = Choose,
        };

    private static ModelInfo Paper(string network, string description) =>
        new($"paper-{network}", description) { Recipe = $"paper-trajectory-{network}", StopsEarly = true };

    private static ChosenChannels Choose(ChannelChoice choice)
    {
        Side[] sides = choice.Settings.Side is { } only ? [only] : [Side.Left, Side.Right];
        var joints =
            choice.Named.Count > 0
                ? choice.Named
                : [.. sides.SelectMany(side => JointKind.All.Select(joint => joint.Channel(side)))];
        var missing = joints.Except(choice.Present).ToList();
        if (missing.Count > 0)
        {
            throw choice.Missing(string.Join(", ", missing));
        }
        choice.RequireJointAngles(joints, "reads");
        return new ChosenChannels(joints, joints.Count);
    }
}

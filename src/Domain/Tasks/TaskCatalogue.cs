namespace GaitCloud.Domain.Tasks;

public sealed record ModelInfo(string Name, string Description);

/// <summary>The first of Models is the default.</summary>
public sealed record TaskInfo(string Name, string Title, string Description, IReadOnlyList<ModelInfo> Models)
{
    /// <summary>The named model, or the default when the name is null.</summary>
    public ModelInfo RequireModel(string? name) =>
        Models.FirstOrDefault(model => name is null || model.Name == name)
        ?? throw new BadInputException(
            $"{Name} has no model '{name}'. It has: {string.Join(", ", Models.Select(model => model.Name))}."
        );
}

/// <summary>What can be trained.</summary>
public static class TaskCatalogue
{
    public const string KneeForecast = "knee-forecast";
    public const string GaitTrajectory = "gait-trajectory";
    public const string Activity = "activity";

    public const string Stream = "stream";
    public const string RobustCnn = "robust-cnn";

    public static IReadOnlyList<TaskInfo> Tasks { get; } =
    [
        new(
            KneeForecast,
            "Knee forecast",
            "One knee's angle over the next second, from that knee and a shank IMU.",
            [
                new(Stream, "Carries its state from step to step, gives a 90 % interval and goes on without its IMU."),
                new("paper-lstm", "The two-layer LSTM of Slucock et al., run over a window for each forecast."),
                new("paper-lstm-large", "Their four-layer LSTM, which they ran on a laptop."),
            ]
        ),
        new(
            GaitTrajectory,
            "Gait trajectory",
            "Hips, knees and ankles over the next two seconds, and corrective references.",
            [
                new(Stream, "Gives all 200 steps at once, so errors are never fed back, with a correction of any strength."),
                new("paper-fcn", "The fully connected network of Kolaghassi et al., fed back step by step."),
                new("paper-lstm", "Their LSTM, fed back step by step."),
                new("paper-cnn", "Their convolutional network, fed back step by step."),
                new("paper-transformer", "Their Transformer, fed back step by step."),
            ]
        ),
        new(
            Activity,
            "Activity",
            "What the wearer is doing, from IMUs and EMG.",
            [
                new(RobustCnn, "Causal, small enough for the device, and trained with sensors dropping out."),
                new("paper-cnn", "The convolutional network of Ruhrberg Estévez et al., on filtered windows."),
                new("paper-lstm", "Their two-layer LSTM, on filtered windows."),
            ]
        ),
    ];

    public static TaskInfo Require(string name) =>
        Tasks.FirstOrDefault(task => task.Name == name)
        ?? throw new BadInputException(
            $"There is no task '{name}'. There are: {string.Join(", ", Tasks.Select(task => task.Name))}."
        );
}

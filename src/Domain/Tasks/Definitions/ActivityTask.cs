namespace GaitCloud.Domain.Tasks.Definitions;

/// <summary>Tells what the wearer is doing.</summary>
internal static class ActivityTask
{
    public static TaskInfo Info { get; } =
        new(
            TaskCatalogue.Activity,
            "Activity",
            "What the wearer is doing, from IMUs and EMG.",
            [
                new(TaskCatalogue.RobustCnn, "Causal, small enough for the device, and trained with sensors dropping out.")
                {
                    Recipe = "activity-robust-cnn",
                    CanLoseSensors = true,
                },
                new("paper-cnn", "The convolutional network of Ruhrberg Estévez et al., on filtered windows.")
                {
                    Recipe = "paper-activity-cnn",
                    StepsAtDataRate = true,
                },
                new("paper-lstm", "Their two-layer LSTM, on filtered windows.")
                {
                    Recipe = "paper-activity-lstm",
                    StepsAtDataRate = true,
                },
            ]
        )
        {
            Output = OutputKind.Activity,
            ErrorUnit = "% wrong",
            StepRateHz = 20,
            WindowS = 2,
            Choose = Choose,
        };

    private static ChosenChannels Choose(ChannelChoice choice)
    {
        var usual = choice.Present.Where(name => Sensors.IsInertial(name) || Sensors.IsEmg(name));
        var channels = (choice.Named.Count > 0 ? choice.Named : usual).Where(choice.IsOnLeg).ToList();
        if (channels.Count == 0)
        {
            throw choice.Missing($"IMU or EMG channels{choice.OnLeg}");
        }
        return new ChosenChannels(channels, JointCount: 0);
    }
}

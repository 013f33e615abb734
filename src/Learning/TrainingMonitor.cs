namespace GaitCloud.Learning;

/// <summary>How far a training run has come, and its latest loss.</summary>
/// <param name="Loss">The mean since the last report.</param>
public sealed record TrainingProgress(double Fraction, int Update, double Loss);

/// <summary>How a caller follows a training run and lets it survive being killed. It is called on the training thread.</summary>
public sealed record TrainingMonitor
{
    public static TrainingMonitor None { get; } = new();

    /// <summary>Called up to about a hundred times a run.</summary>
    public Action<TrainingProgress>? Report { get; init; }

    public Action<byte[]>? SaveCheckpoint { get; init; }

    public TimeSpan CheckpointEvery { get; init; } = TimeSpan.FromSeconds(10);

    /// <summary>
    /// What an earlier attempt at the same run last saved. Resuming gives the model that an unbroken run would.
    /// One that is damaged, or from other settings or data, is ignored.
    /// </summary>
    public byte[]? Checkpoint { get; init; }
}

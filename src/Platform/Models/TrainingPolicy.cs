namespace GaitCloud.Platform.Models;

/// <summary>What an installation allows its training runs.</summary>
public sealed record TrainingPolicy
{
    /// <summary>The most samples that one base run loads, at four bytes a value. Beyond it, each person gives their latest.</summary>
    public int SampleBudgetMb { get; init; } = 512;

    /// <summary>How often a run saves its state. A worker that dies loses at most this much training.</summary>
    public TimeSpan CheckpointEvery { get; init; } = TimeSpan.FromSeconds(10);

    /// <summary>Of a model that learns from one patient alone.</summary>
    public double FirstModelEffort { get; init; } = 0.25;

    /// <summary>Only for the demo: what a virtual exoskeleton replays counts as a real patient's own gait.</summary>
    public bool LearnsFromReplays { get; init; }
}

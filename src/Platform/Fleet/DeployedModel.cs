namespace GaitCloud.Platform.Fleet;

/// <summary>One approved model as a device runs it.</summary>
/// <param name="Outputs">The joints' channels, legs' phases or activity that it gives there.</param>
/// <param name="Mirrored">It runs on the other leg than the one that its file names.</param>
public sealed record DeployedModel(
    Guid ApprovalId,
    Guid ModelId,
    string Name,
    string Digest,
    IReadOnlyList<string> Outputs,
    bool Mirrored
);

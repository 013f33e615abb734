using GaitCloud.Domain.Tasks;
using GaitCloud.Platform.Recordings;

namespace GaitCloud.Platform.Models;

/// <summary>A run that has been checked and can be queued.</summary>
/// <param name="Trials">Oldest first.</param>
internal sealed record RunDraft(TrainingSettings Settings, List<Trial> Trials)
{
    public Guid? PatientId { get; init; }
    public Guid? ParentId { get; init; }
    public IReadOnlyList<string> Outputs { get; init; } = [];
    public byte[]? Upload { get; init; }
}

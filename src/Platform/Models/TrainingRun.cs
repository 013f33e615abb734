using GaitCloud.Domain.Tasks;
using GaitCloud.Platform.Jobs;
using GaitCloud.Platform.Patients;
using GaitCloud.Platform.Storage;

namespace GaitCloud.Platform.Models;

/// <summary>How a training run stands.</summary>
public enum RunStatus
{
    Queued,
    Running,
    Succeeded,
    Failed,
    Cancelled,
}

/// <summary>The training loss after so many updates.</summary>
public sealed record LossPoint(int Update, double Loss);

/// <summary>The record of one training or fine-tune, and so the lineage of the model that it makes.</summary>
internal sealed class TrainingRun : Entity
{
    public static readonly RunStatus[] Unfinished = [RunStatus.Queued, RunStatus.Running];

    public required int Number { get; init; }

    /// <summary>Both are null for a base model. A patient's model without a parent learns from them alone.</summary>
    public Guid? PatientId { get; init; }

    public Guid? ParentModelId { get; init; }
    public Patient? Patient { get; init; }

    /// <summary>For a fine-tune, the parent's settings with the fine-tune's seed.</summary>
    public required TrainingSettings Settings { get; init; }

    /// <summary>Oldest first. They stay listed after a trial or a patient is erased.</summary>
    public required List<Guid> TrialIds { get; set; }

    public required List<Guid> PatientIds { get; set; }

    /// <summary>Those of its trials that only judged the model.</summary>
    public List<Guid> HeldOutTrialIds { get; set; } = [];

    /// <summary>What a patient's model is to give, and so on which leg. Empty for a base model.</summary>
    public List<string> Outputs { get; init; } = [];

    /// <summary>It learns nothing here: it compiles and judges an uploaded file, which waits as its checkpoint.</summary>
    public bool IsUpload { get; init; }

    public required string RequestedBy { get; init; }

    public RunStatus Status { get; set; }
    public double Progress { get; set; }
    public IReadOnlyList<LossPoint> Losses { get; set; } = [];

    /// <summary>How many times a worker has taken it up. More than once means that one was stopped or killed.</summary>
    public int Starts { get; set; }

    /// <summary>How far it had come when it was last taken up from a checkpoint.</summary>
    public double? ResumedFrom { get; set; }

    public string? Error { get; set; }
    public DateTimeOffset? StartedAt { get; set; }
    public DateTimeOffset? FinishedAt { get; set; }

    public string Name => $"{TaskCatalogue.Require(Settings.Task).Title} {Number}";

    public Job Job => new(PatientId is null ? JobKind.TrainBase : JobKind.TrainPersonal, ClinicId, Id);
}

internal sealed class Checkpoint : ClinicRow
{
    public required Guid RunId { get; init; }
    public required double Progress { get; set; }
    public required byte[] State { get; set; }
}

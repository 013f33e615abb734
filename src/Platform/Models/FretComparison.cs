using GaitCloud.Domain.Evaluations;
using GaitCloud.Platform.Jobs;
using GaitCloud.Platform.Recordings;
using GaitCloud.Platform.Storage;

namespace GaitCloud.Platform.Models;

/// <summary>A request that a worker train perceptrons on one of a trial's signals and set them beside FReT, and its result.</summary>
internal sealed class FretComparison : Entity
{
    public required Guid TrialId { get; init; }
    public Trial Trial { get; init; } = null!;
    public required FretQuery Query { get; init; }

    /// <summary>Once it has finished, it has either an evaluation or an error.</summary>
    public DateTimeOffset? FinishedAt { get; set; }

    public Evaluation? Evaluation { get; set; }
    public string? Error { get; set; }

    public Job Job => new(JobKind.CompareFret, ClinicId, Id);

    public FretComparisonView View => new(Id, TrialId, Query, Evaluation, Error, CreatedAt, FinishedAt);
}

/// <summary>A comparison of FReT with perceptrons. Once finished, it has an evaluation or an error.</summary>
public sealed record FretComparisonView(
    Guid Id,
    Guid TrialId,
    FretQuery Query,
    Evaluation? Evaluation,
    string? Error,
    DateTimeOffset CreatedAt,
    DateTimeOffset? FinishedAt
);

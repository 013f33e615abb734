using GaitCloud.Domain.Evaluations;
using GaitCloud.Inference.Models;
using GaitCloud.Platform.Storage;
using Microsoft.EntityFrameworkCore;

namespace GaitCloud.Platform.Models;

internal static class ModelQueries
{
    public static async Task<ModelFile> ReadModelFileAsync(this GaitDb db, Guid modelId, CancellationToken ct) =>
        ModelFile.FromBytes(await db.ReadModelBytesAsync(modelId, ct));

    public static async Task<byte[]> ReadModelBytesAsync(this GaitDb db, Guid modelId, CancellationToken ct) =>
        await db
            .ModelContents.Where(content => content.ModelId == modelId)
            .Select(content => content.File)
            .FirstOrDefaultAsync(ct)
        ?? throw new NotFoundException("model");

    /// <summary>
    /// The approvals of forecasters and classifiers that hold for a patient, their own before the clinic's, newest first.
    /// </summary>
    public static IQueryable<Approval> ApprovalsFor(this GaitDb db, Guid patientId) =>
        db
            .Approvals.Include(approval => approval.Model)
            .Where(approval =>
                approval.WithdrawnAt == null
                && approval.StrengthPercent == null
                && (approval.PatientId == patientId || approval.PatientId == null)
            )
            .OrderBy(approval => approval.PatientId == null)
            .ThenByDescending(approval => approval.CreatedAt);

    /// <summary>Each patient's newest candidate, if it passed the gate and was never approved.</summary>
    public static IQueryable<TrainedModel> AwaitingApproval(this GaitDb db) =>
        db.Models.Where(model =>
            model.Outcome == GateOutcome.Passed
            && !db.Approvals.Any(approval => approval.ModelId == model.Id)
            && !db.Models.Any(newer =>
                newer.PatientId == model.PatientId && newer.ParentId == model.ParentId && newer.CreatedAt > model.CreatedAt
            )
        );
}

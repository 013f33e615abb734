using GaitCloud.Domain.Evaluations;
using GaitCloud.Inference.Models;
using GaitCloud.Platform.Access;
using GaitCloud.Platform.Auditing;
using GaitCloud.Platform.Patients;
using GaitCloud.Platform.Storage;
using Microsoft.EntityFrameworkCore;

namespace GaitCloud.Platform.Models;

public enum ModelForm
{
    Model,
    Onnx,
    Package,
}

public sealed record ModelRow(
    Guid Id,
    string Name,
    string Task,
    string Architecture,
    PatientLabel? Patient,
    Guid? ParentId,
    Guid RunId,
    string Digest,
    RunsOn RunsOn,
    Figure? Headline,
    GateOutcome? Outcome,
    bool IsApproved,
    bool IsSimulated,
    bool CanCorrect,
    DateTimeOffset CreatedAt
);

/// <summary>Obstacle says why it cannot be approved now, and is null if it can.</summary>
public sealed record ModelView(
    ModelRow Model,
    ModelCard Card,
    int SizeBytes,
    Evaluation Evaluation,
    GateVerdict? Verdict,
    string? Obstacle,
    IReadOnlyList<ApprovalView> Approvals
);

public sealed record ModelFilter(Guid? PatientId = null, bool OnlyBase = false);

public sealed class ModelService(Store store, AuditLog audit)
{
    /// <summary>Newest first.</summary>
    public async Task<Page<ModelRow>> ListAsync(Caller caller, ModelFilter filter, PageRequest page, CancellationToken ct)
    {
        await using var db = store.Open(caller, Allow.ReadData);
        var models = db.Models.Where(model =>
            (filter.PatientId == null || model.PatientId == filter.PatientId) && (!filter.OnlyBase || model.PatientId == null)
        );
        return await RowsAsync(db, models, page, ct);
    }

    public async Task<ModelView> GetAsync(Caller caller, Guid id, CancellationToken ct)
    {
        await using var db = store.Open(caller, Allow.ReadData);
        var model = await db.Models.GetAsync(id, ct);
        if (model.PatientId is not null)
        {
            await audit.ReadAsync(db, "model", model.PatientId, ct, id);
        }
        var content = await db
            .ModelContents.Where(content => content.ModelId == id)
            .Select(content => new { content.Evaluation, content.Verdict })
            .SingleAsync(ct);
        return new ModelView(
            (await RowsAsync(db, db.Models.Where(row => row.Id == id), new PageRequest(), ct)).Items.Single(),
            model.Card,
            model.SizeBytes,
            content.Evaluation,
            content.Verdict,
            await ApprovalService.ObstacleAsync(db, model, ct),
            await ApprovalService.ViewsAsync(
                db.Approvals.Where(approval => approval.ModelId == id && approval.StrengthPercent == null),
                ct
            )
        );
    }

    public async Task<Download> DownloadAsync(Caller caller, Guid id, ModelForm form, CancellationToken ct)
    {
        await using var db = store.Open(caller, Allow.ReadData);
        var model = await db.Models.GetAsync(id, ct);
        var file = await db.ReadModelBytesAsync(id, ct);
        var (extension, bytes) = form switch
        {
            ModelForm.Onnx => ("onnx", ModelFile.FromBytes(file).Onnx),
            ModelForm.Package => (
                "gcpkg",
                ModelFile.FromBytes(file).Package
                    ?? throw new ConflictException($"This model has no device package. {model.Card.RunsOnReason}")
            ),
            _ => ("gcmodel", file),
        };
        db.Audit("export.model", model.PatientId, model.Name);
        await db.SaveChangesAsync(ct);
        var name = $"{model.Name.ToLowerInvariant().Replace(' ', '-')}{(model.IsSimulated ? "-simulated" : "")}.{extension}";
        return Download.Of(name, Download.Binary, bytes);
    }

    /// <summary>Has the server run one of a patient's candidates beside their deployed model, or with null, stop.</summary>
    public async Task SetShadowAsync(Caller caller, Guid patientId, Guid? modelId, CancellationToken ct)
    {
        await using var db = store.Open(caller, Allow.ReadData);
        var patient = await db.Patients.GetAsync(patientId, ct);
        patient.ShadowModelId = modelId is { } id
            ? (await db.Models.Where(model => model.PatientId == patientId || model.PatientId == null).GetAsync(id, ct)).Id
            : null;
        db.Audit("patient.shadow_changed", patientId, modelId?.ToString());
        await db.SaveChangesAsync(ct);
    }

    internal static async Task<Page<ModelRow>> RowsAsync(
        GaitDb db,
        IQueryable<TrainedModel> models,
        PageRequest page,
        CancellationToken ct
    )
    {
        var rows = await models
            .AsNoTracking()
            .OrderByDescending(model => model.CreatedAt)
            .Select(model => new
            {
                Model = model,
                model.Patient,
                IsApproved = db.Approvals.Any(approval =>
                    approval.ModelId == model.Id && approval.WithdrawnAt == null && approval.StrengthPercent == null
                ),
            })
            .ToPageAsync(page, ct);
        return rows.Select(row => new ModelRow(
            row.Model.Id,
            row.Model.Name,
            row.Model.Card.Task,
            row.Model.Card.Model,
            row.Patient?.LabelFor(db.Caller),
            row.Model.ParentId,
            row.Model.RunId,
            row.Model.Digest,
            row.Model.Card.RunsOn,
            row.Model.Headline,
            row.Model.Outcome,
            row.IsApproved,
            row.Model.IsSimulated,
            CorrectionService.CanCorrect(row.Model),
            row.Model.CreatedAt
        ));
    }
}

using GaitCloud.Domain;
using GaitCloud.Domain.Evaluations;
using GaitCloud.Domain.Recordings;
using GaitCloud.Platform.Access;
using GaitCloud.Platform.Fleet;
using GaitCloud.Platform.Storage;
using Microsoft.EntityFrameworkCore;

namespace GaitCloud.Platform.Models;

/// <summary>Digest is the one that the clinician was shown, so that nothing else can be approved in its place.</summary>
public sealed record NewApproval(string Digest, bool Adapt = false);

public sealed record NewCorrectionApproval(Guid ModelId, string Digest, int StrengthPercent);

public sealed record ApprovalView(
    Guid Id,
    Guid ModelId,
    string ModelName,
    Guid? PatientId,
    string Digest,
    string Approver,
    DateTimeOffset ApprovedAt,
    bool Adapt,
    int? StrengthPercent,
    IReadOnlyList<MotionLimit> Limits,
    DateTimeOffset? WithdrawnAt
);

public sealed class ApprovalService(Store store, Reconciler fleet, RolloutService rollouts)
{
    /// <summary>Newest first. The first that is not withdrawn is the one in force.</summary>
    public async Task<IReadOnlyList<ApprovalView>> ListAsync(Caller caller, Guid patientId, CancellationToken ct)
    {
        await using var db = store.Open(caller, Allow.ReadData);
        await db.Patients.GetAsync(patientId, ct);
        return await ViewsAsync(db.Approvals.Where(approval => approval.PatientId == patientId), ct);
    }

    /// <summary>
    /// A personal model goes to its patient's device at once. A base model is approved for the clinic, and rolled out in
    /// stages.
    /// </summary>
    public async Task<ApprovalView> ApproveAsync(Caller caller, Guid modelId, NewApproval request, CancellationToken ct)
    {
        await using var db = store.Open(caller, Roles.Clinician);
        var model = await db.Models.GetAsync(modelId, ct);
        if (await ObstacleAsync(db, model, ct) is { } obstacle)
        {
            throw new ConflictException(obstacle);
        }
        if (request.Adapt && !model.Card.Signature.CanAdapt)
        {
            throw new BadInputException("This kind of model cannot go on learning on the device.");
        }
        var approval = Sign(db, model, request.Digest, model.PatientId, request.Adapt, null, []);
        if (model.PatientId is { } patientId)
        {
            var patient = await db.Patients.GetAsync(patientId, ct);
            patient.DriftFlaggedAt = null;
            patient.ShadowModelId = patient.ShadowModelId == modelId ? null : patient.ShadowModelId;
            await fleet.SaveAndReconcileAsync(db, device => device.WearerId == patientId, ct);
        }
        else
        {
            var rollout = db.Add(new Rollout { ApprovalId = approval.Id }).Entity;
            await db.SaveChangesAsync(ct);
            await rollouts.AdvanceAsync(caller.ClinicId, rollout.Id, ct);
        }
        return View(approval);
    }

    /// <summary>
    /// A reference departs from the patient's gait on purpose, so no gate judges it: the clinician signs its strength and
    /// limits.
    /// </summary>
    public async Task<ApprovalView> ApproveCorrectionAsync(
        Caller caller,
        Guid patientId,
        NewCorrectionApproval request,
        CancellationToken ct
    )
    {
        await using var db = store.Open(caller, Roles.Clinician);
        var patient = await db.Patients.GetAsync(patientId, ct);
        var model = await CorrectionService.RequireCorrectorAsync(db, request.ModelId, request.StrengthPercent, ct);
        var approval = Sign(db, model, request.Digest, patientId, adapt: false, request.StrengthPercent, patient.Limits);
        await fleet.SaveAndReconcileAsync(db, device => device.WearerId == patientId, ct);
        return View(approval);
    }

    /// <summary>Every device that runs it goes back to what was approved before.</summary>
    public async Task WithdrawAsync(Caller caller, Guid id, CancellationToken ct)
    {
        await using var db = store.Open(caller, Roles.Clinician);
        var approval = await db.Approvals.GetAsync(id, ct);
        approval.WithdrawnAt = approval.WithdrawnAt is null
            ? db.Now
            : throw new ConflictException("This approval was already withdrawn.");
        if (await db.Rollouts.FirstOrDefaultAsync(rollout => rollout.ApprovalId == id, ct) is { } rollout)
        {
            rollout.Status = RolloutStatus.Withdrawn;
        }
        db.Audit("approval.withdrawn", approval.PatientId, $"Digest {approval.Digest}");
        await fleet.SaveAndReconcileAsync(db, device => device.DesiredDeployment!.ApprovalId == id, ct);
    }

    internal static async Task<string?> ObstacleAsync(GaitDb db, TrainedModel model, CancellationToken ct)
    {
        if (model.PatientId is not { } patientId)
        {
            return null;
        }
        if (model.Outcome != GateOutcome.Passed)
        {
            return (
                await db
                    .ModelContents.Where(content => content.ModelId == model.Id)
                    .Select(content => content.Verdict)
                    .SingleAsync(ct)
            )!.Explanation;
        }

        // The gate compared it with the model in use when its run began. One approved since then may be better than it.
        var judgedAt = await db.TrainingRuns.Where(run => run.Id == model.RunId).Select(run => run.StartedAt).SingleAsync(ct);
        var inUse = (await db.ApprovalsFor(patientId).ToListAsync(ct)).Find(approval =>
            approval.Model.Card.Task == model.Card.Task
        );
        return inUse is not null && inUse.CreatedAt > judgedAt && inUse.ModelId != model.Id && inUse.ModelId != model.ParentId
            ? $"{inUse.Model.Name} was approved after this model was tested, so the two have never been compared. "
                + "Fine-tune again for a fresh comparison."
            : null;
    }

    internal static async Task<IReadOnlyList<ApprovalView>> ViewsAsync(IQueryable<Approval> approvals, CancellationToken ct) =>
        (
            await approvals.Include(approval => approval.Model).OrderByDescending(approval => approval.CreatedAt).ToListAsync(ct)
        ).ConvertAll(View);

    private static Approval Sign(
        GaitDb db,
        TrainedModel model,
        string shownDigest,
        Guid? patientId,
        bool adapt,
        int? strengthPercent,
        IReadOnlyList<MotionLimit> limits
    )
    {
        if (!model.Digest.Equals(shownDigest, StringComparison.OrdinalIgnoreCase))
        {
            throw new ConflictException(
                "The digest is not this model's. Load the model again and check that it is the one you mean."
            );
        }
        var options =
            strengthPercent is not null ? $", corrective strength {strengthPercent} %"
            : adapt ? ", learning on the device"
            : "";
        db.Audit("model.approved", patientId, $"{model.Name}, digest {model.Digest}{options}");
        return db.Add(
            new Approval
            {
                ModelId = model.Id,
                Model = model,
                PatientId = patientId,
                Digest = model.Digest,
                ApproverId = db.Caller.Id,
                Approver = db.Caller.Name,
                Adapt = adapt,
                StrengthPercent = strengthPercent,
                Limits = limits,
            }
        ).Entity;
    }

    private static ApprovalView View(Approval approval) =>
        new(
            approval.Id,
            approval.ModelId,
            approval.Model.Name,
            approval.PatientId,
            approval.Digest,
            approval.Approver,
            approval.CreatedAt,
            approval.Adapt,
            approval.StrengthPercent,
            approval.Limits,
            approval.WithdrawnAt
        );
}

using GaitCloud.Platform.Access;
using GaitCloud.Platform.Storage;
using Microsoft.EntityFrameworkCore;

namespace GaitCloud.Platform.Fleet;

/// <summary>
/// Takes a base model to one device, then to half of the rest, then to all. Each stage waits until its devices report the
/// model as running, and a refusal or a time-out halts it. Devices that are off or unworn get the model once it is complete.
/// </summary>
public sealed class RolloutService(Store store, Reconciler fleet)
{
    public async Task<Page<RolloutView>> ListAsync(Caller caller, PageRequest page, CancellationToken ct)
    {
        await using var db = store.Open(caller, Allow.Staff);
        var rollouts = await db
            .Rollouts.Include(rollout => rollout.Approval.Model)
            .OrderByDescending(rollout => rollout.CreatedAt)
            .ToPageAsync(page, ct);
        return rollouts.Select(rollout => new RolloutView(
            rollout.Id,
            rollout.Approval.ModelId,
            rollout.Approval.Model.Name,
            rollout.Status,
            rollout.Stage,
            rollout.DeviceIds.Count,
            rollout.Reason,
            rollout.CreatedAt
        ));
    }

    public async Task ResumeAsync(Caller caller, Guid id, CancellationToken ct)
    {
        await using var db = store.Open(caller, Allow.ReadData);
        var rollout = await db.Rollouts.GetAsync(id, ct);
        if (rollout.Status != RolloutStatus.Halted)
        {
            throw new ConflictException("Only a halted rollout can be resumed.");
        }
        rollout.ExcusedDeploymentIds.AddRange(await Failures(db, rollout).Select(deployment => deployment.Id).ToListAsync(ct));
        rollout.Status = RolloutStatus.InProgress;
        rollout.Reason = null;
        db.Audit("rollout.resumed", id);
        await db.SaveChangesAsync(ct);
    }

    /// <summary>Halts the rollout, leaves it waiting, or starts its next stage.</summary>
    internal async Task AdvanceAsync(Guid clinicId, Guid id, CancellationToken ct)
    {
        await using var db = store.Open(Caller.Worker(clinicId), Roles.Worker);
        await using var transaction = await db.Database.BeginTransactionAsync(ct);
        var rollout = await db.LockAsync<Rollout>(id, ct);
        var isUnconfirmed = await db.Approvals.AnyAsync(
            approval => approval.Id == rollout.ApprovalId && approval.AwaitsConfirmation,
            ct
        );
        if (rollout.Status != RolloutStatus.InProgress || isUnconfirmed)
        {
            return;
        }
        if (await Failures(db, rollout).FirstOrDefaultAsync(ct) is { } failure)
        {
            var device = await db.Devices.GetAsync(failure.DeviceId, ct);
            rollout.Status = RolloutStatus.Halted;
            rollout.Reason = $"{device.Name}: {failure.Reason}";
            db.Audit("rollout.halted", id);
            await db.SaveChangesAsync(ct);
            await transaction.CommitAsync(ct);
            return;
        }
        if (
            await db.Deployments.AnyAsync(
                deployment =>
                    deployment.ApprovalIds.Contains(rollout.ApprovalId) && Deployment.InProgress.Contains(deployment.Status),
                ct
            )
        )
        {
            return;
        }

        var waiting = await WaitingDevicesAsync(db, rollout, ct);
        if (waiting.Count == 0)
        {
            rollout.Status = RolloutStatus.Completed;
            await fleet.SaveAndReconcileAsync(db, device => device.WearerId != null, ct);
            return;
        }
        rollout.Stage++;
        var count = rollout.Stage switch
        {
            1 => 1,
            2 => (waiting.Count + 1) / 2,
            _ => waiting.Count,
        };
        var admitted = waiting[..count];
        rollout.DeviceIds.AddRange(admitted);
        await fleet.SaveAndReconcileAsync(db, device => admitted.Contains(device.Id), ct);
    }

    private static IQueryable<Deployment> Failures(GaitDb db, Rollout rollout) =>
        db.Deployments.Where(deployment =>
            deployment.ApprovalIds.Contains(rollout.ApprovalId)
            && Deployment.Failed.Contains(deployment.Status)
            && !rollout.ExcusedDeploymentIds.Contains(deployment.Id)
        );

    /// <summary>The connected devices that would run this model, and have not been sent it.</summary>
    private static async Task<List<Guid>> WaitingDevicesAsync(GaitDb db, Rollout rollout, CancellationToken ct)
    {
        var worn = await db
            .Devices.AsNoTracking()
            .Include(device => device.Wearer)
            .Where(device => device.WearerId != null && device.HardwareId != null && !rollout.DeviceIds.Contains(device.Id))
            .OrderBy(device => device.Name)
            .ToListAsync(ct);
        var inForce = await ApprovalsInForce.ReadAsync(db, [.. worn.Select(device => device.WearerId!.Value)], ct);
        return
        [
            .. from device in worn
            where device.IsConnectedAt(db.Now) && device.Wearer is not null
            let uses = inForce.Choose(device.Wearer!, device, assumeRolledOut: rollout.ApprovalId).Uses
            where uses.Any(use => use.Approval.Id == rollout.ApprovalId)
            select device.Id,
        ];
    }
}

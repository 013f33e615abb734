using System.Linq.Expressions;
using GaitCloud.Inference.Models;
using GaitCloud.Platform.Models;
using GaitCloud.Platform.Patients;
using GaitCloud.Platform.Storage;
using GaitCloud.Protocol.Updates;
using Microsoft.EntityFrameworkCore;

namespace GaitCloud.Platform.Fleet;

/// <summary>
/// The one place that decides what a device should run, and signs it. Approving, rolling back, changing limits or the wearer
/// each change only their own rows and then call this, so none of them can deploy something unapproved.
/// </summary>
public sealed class Reconciler(SigningKeys keys, IDeviceCommands commands)
{
    private const int MostResends = 3;

    /// <summary>Commits the pending changes together with the manifests that follow from them, then tells the agents.</summary>
    internal async Task SaveAndReconcileAsync(
        GaitDb db,
        Expression<Func<Device, bool>> affected,
        CancellationToken ct,
        Action<Device>? change = null
    )
    {
        await using var transaction = db.Database.CurrentTransaction ?? await db.Database.BeginTransactionAsync(ct);
        await db.SaveChangesAsync(ct);

        // Always locking in the same order keeps two such transactions from deadlocking.
        var ids = await db.Devices.Where(affected).OrderBy(device => device.Id).Select(device => device.Id).ToListAsync(ct);
        foreach (var id in ids)
        {
            var device = await db.LockAsync<Device>(id, ct);
            change?.Invoke(device);
            await ReconcileAsync(db, device, ct);
        }
        await db.SaveChangesAsync(ct);
        await transaction.CommitAsync(ct);
        commands.Refresh(ids);
    }

    /// <summary>
    /// Signs a new manifest if what the device should run differs from the last one. The caller holds the device's lock.
    /// </summary>
    internal async Task ReconcileAsync(GaitDb db, Device device, CancellationToken ct)
    {
        var current = await db
            .Deployments.IncludingBin()
            .FirstOrDefaultAsync(deployment => deployment.Id == device.DesiredDeploymentId, ct);
        var wearer = await db.Patients.FirstOrDefaultAsync(patient => patient.Id == device.WearerId, ct);
        if (wearer is null || device.HardwareId is null || device.RevokedAt is not null)
        {
            current?.Replace(db.Now);
            device.DesiredDeploymentId = null;
            return;
        }

        var approval = await ChooseAsync(db, device, ct);
        var limits = MotionLimits.ForChannels([.. wearer.Limits, .. approval?.Limits ?? []], device.Channels);
        var chain = keys.Current;
        var isSame =
            current is not null
            && current.Limits.SequenceEqual(limits)
            && (current.PatientId, current.ApprovalId, current.HardwareId, current.KeyGeneration)
                == (wearer.Id, approval?.Id, device.HardwareId, chain.Generation);
        var needsResending = current is { Status: DeploymentStatus.Lost, Resends: < MostResends };
        if (isSame && !needsResending)
        {
            return;
        }

        current?.Replace(db.Now);
        var sequence = ++device.LastSequence;
        device.DesiredDeployment = db.Add(
            new Deployment
            {
                DeviceId = device.Id,
                HardwareId = device.HardwareId,
                PatientId = wearer.Id,
                ApprovalId = approval?.Id,
                Digest = approval?.Digest,
                Limits = limits,
                Sequence = sequence,
                UpdatedAt = db.Now,
                KeyGeneration = chain.Generation,
                Manifest = new Manifest(device.HardwareId, wearer.Pseudonym, sequence, limits, Describe(approval)).Sign(
                    chain.Key
                ),
                Resends = isSame ? current!.Resends + 1 : 0,
            }
        ).Entity;
        db.Audit("deployment.signed", wearer.Id, $"Device {device.Id}, sequence {sequence}, digest {approval?.Digest ?? "none"}");
    }

    /// <summary>
    /// The wearer's newest approval that the device has the sensors for; failing that, the newest such base model that has
    /// been rolled out to it; failing that, none. A rollout passes its own approval to ask what would happen if it came here.
    /// </summary>
    internal static async Task<Approval?> ChooseAsync(
        GaitDb db,
        Device device,
        CancellationToken ct,
        Guid? assumeRolledOut = null
    )
    {
        var candidates = await db
            .Approvals.Include(approval => approval.Model)
            .Where(approval => approval.WithdrawnAt == null && !device.RolledBackApprovalIds.Contains(approval.Id))
            .Where(approval =>
                (approval.PatientId != null && approval.PatientId == device.WearerId)
                || approval.Id == assumeRolledOut
                || db.Rollouts.Any(rollout =>
                    rollout.ApprovalId == approval.Id
                    && (rollout.Status == RolloutStatus.Completed || rollout.DeviceIds.Contains(device.Id))
                )
            )
            .OrderBy(approval => approval.PatientId == null)
            .ThenByDescending(approval => approval.CreatedAt)
            .ToListAsync(ct);
        return candidates.FirstOrDefault(approval => approval.Model.CanRunWith(device.Channels));
    }

    private static ManifestModel? Describe(Approval? approval) =>
        approval is not { Model: var model }
            ? null
            : new ManifestModel(
                approval.Digest,
                model.SizeBytes,
                model.Card.RunsOn == RunsOn.Device ? ModelPlacement.Device : ModelPlacement.Agent
            )
            {
                RuntimeVersion = model.RuntimeVersion,
                Adapt = approval.Adapt,
                StrengthPercent = approval.StrengthPercent ?? 0,
            };
}

using GaitCloud.Domain.Recordings;
using GaitCloud.Domain.Tasks;
using GaitCloud.Platform.Models;
using GaitCloud.Platform.Patients;
using GaitCloud.Platform.Storage;
using GaitCloud.Protocol;
using Microsoft.EntityFrameworkCore;

namespace GaitCloud.Platform.Fleet;

/// <summary>
/// The one definition of "in use": what <see cref="ModelChoice"/> makes of the approvals that hold for a wearer. Manifests,
/// the gate, drift and every page go by it.
/// </summary>
/// <param name="approvals">Newest first.</param>
/// <param name="restored">The deployments of approvals that await confirmation.</param>
internal sealed class ApprovalsInForce(List<Approval> approvals, List<Rollout> rollouts, List<Deployment> restored)
{
    /// <summary>The clinic's base models', newest first.</summary>
    public IEnumerable<Approval> ForClinic => approvals.Where(approval => approval.PatientId is null);

    /// <summary>Reads the clinic's approvals, and those of these patients.</summary>
    public static async Task<ApprovalsInForce> ReadAsync(GaitDb db, IReadOnlyList<Guid> patientIds, CancellationToken ct)
    {
        var approvals = await db
            .Approvals.AsNoTrackingWithIdentityResolution()
            .Include(approval => approval.Model)
            .Where(approval => approval.WithdrawnAt == null)
            .Where(approval => approval.PatientId == null || patientIds.Contains(approval.PatientId.Value))
            .OrderByDescending(approval => approval.CreatedAt)
            .ToListAsync(ct);
        var rollouts = await db.Rollouts.AsNoTracking().Where(rollout => rollout.Approval.WithdrawnAt == null).ToListAsync(ct);
        var unconfirmed = approvals.Where(approval => approval.AwaitsConfirmation).Select(approval => approval.Id).ToList();
        var restored = db
            .Deployments.AsNoTracking()
            .Where(sent => patientIds.Contains(sent.PatientId) && sent.ApprovalIds.Any(id => unconfirmed.Contains(id)));
        return new ApprovalsInForce(approvals, rollouts, unconfirmed.Count == 0 ? [] : await restored.ToListAsync(ct));
    }

    /// <summary>On the device that they wear or, without one, on a device with the sensors of their latest recording.</summary>
    public static async Task<ModelChoice> ChooseForAsync(GaitDb db, Patient patient, CancellationToken ct)
    {
        var inForce = await ReadAsync(db, [patient.Id], ct);
        var worn = await db
            .Devices.AsNoTracking()
            .Where(device => device.WearerId == patient.Id && device.HardwareId != null)
            .OrderByDescending(device => device.LastSeenAt)
            .FirstOrDefaultAsync(ct);
        if (worn is not null)
        {
            return inForce.Choose(patient, worn);
        }
        var latest = await db
            .Trials.AsNoTracking()
            .Where(trial => trial.PatientId == patient.Id)
            .OrderByDescending(trial => trial.StartedAt)
            .Take(1)
            .ToListAsync(ct);
        var held = inForce.Holding(patient, device: null).ToList();
        return new ModelChoice(held.Select(Offer), patient, latest.Count > 0 ? Rig.Of(latest) : RigForAll(held));
    }

    /// <summary>The wearer's own, and the clinic's that have been rolled out to the device and not rolled back on it.</summary>
    /// <param name="assumeRolledOut">A rollout passes its own approval, to ask what would happen if it came here.</param>
    public IEnumerable<Approval> Holding(Patient wearer, Device? device, Guid? assumeRolledOut = null)
    {
        bool HasReached(Rollout rollout) =>
            device is null || rollout.Status == RolloutStatus.Completed || rollout.DeviceIds.Contains(device.Id);
        bool IsRolledOut(Approval approval) =>
            approval.Id == assumeRolledOut
            || rollouts.Exists(rollout => rollout.ApprovalId == approval.Id && HasReached(rollout));
        return approvals.Where(approval =>
            (approval.PatientId == wearer.Id || IsRolledOut(approval))
            && device?.RolledBackApprovalIds.Contains(approval.Id) != true
            && (!approval.AwaitsConfirmation || IsRunning(approval, wearer, device))
        );
    }

    public ModelChoice Choose(Patient wearer, Device device, Guid? assumeRolledOut = null, IReadOnlyList<Guid>? without = null) =>
        new(
            Holding(wearer, device, assumeRolledOut).Where(approval => without?.Contains(approval.Id) != true).Select(Offer),
            wearer,
            device.Rig
        );

    private static Option Offer(Approval approval) => new(approval.Model, approval);

    /// <summary>Whether the device itself says that it runs what an approval allows, and in the same way.</summary>
    private bool IsRunning(Approval approval, Patient wearer, Device? device)
    {
        if (device?.ReportOn(wearer) is not { } report)
        {
            return false;
        }

        // Under a manifest that the backup does not hold, the same bytes may run with another strength, or without learning.
        var hasOptions = approval.Adapt || approval.StrengthPercent is not null;
        return restored.Exists(sent =>
            sent.DeviceId == device.Id
            && (sent.Sequence == report.RunningSequence || !hasOptions)
            && sent.Sent.Exists(model => model.ApprovalId == approval.Id && device.Runs(model.Digest))
        );
    }

    /// <summary>For a patient of whom nothing is recorded yet.</summary>
    private static Rig RigForAll(List<Approval> approvals)
    {
        var channels =
            from approval in approvals
            from name in approval.Model.Card.Signature.InputNames
            from onEitherLeg in new[] { name, Sensors.OnLeg(name, Side.Left), Sensors.OnLeg(name, Side.Right) }
            select onEitherLeg;
        var rateHz = approvals.Select(approval => approval.Model.Card.Signature.StepRateHz).DefaultIfEmpty().Max();
        return new Rig([.. channels.Distinct()], rateHz, DeviceUnits.RuntimeVersion);
    }
}

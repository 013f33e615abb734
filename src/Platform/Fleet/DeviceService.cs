using GaitCloud.Platform.Access;
using GaitCloud.Platform.Storage;
using Microsoft.EntityFrameworkCore;

namespace GaitCloud.Platform.Fleet;

public sealed class DeviceService(Store store, Reconciler fleet)
{
    private static readonly TimeSpan CodeLifetime = TimeSpan.FromHours(24);

    public async Task<Page<DeviceView>> ListAsync(Caller caller, PageRequest page, CancellationToken ct)
    {
        await using var db = store.Open(caller, Allow.Staff);
        return await ViewsAsync(db, db.Devices, page, ct);
    }

    public async Task<DeviceView> GetAsync(Caller caller, Guid id, CancellationToken ct)
    {
        await using var db = store.Open(caller, Allow.Staff);
        return (await ViewsAsync(db, db.Devices.Where(device => device.Id == id), new PageRequest(), ct)).Items.SingleOrDefault()
            ?? throw new NotFoundException("device");
    }

    /// <summary>Newest first.</summary>
    public async Task<Page<DeploymentView>> HistoryAsync(Caller caller, Guid id, PageRequest page, CancellationToken ct)
    {
        await using var db = store.Open(caller, Allow.Staff);
        await db.Devices.GetAsync(id, ct);
        var deployments = await db
            .Deployments.AsNoTracking()
            .Where(deployment => deployment.DeviceId == id)
            .Include(deployment => deployment.Patient)
            .Include(deployment => deployment.Approval!.Model)
            .OrderByDescending(deployment => deployment.Sequence)
            .ToPageAsync(page, ct);
        return deployments.Select(DeploymentView.Of);
    }

    public async Task<EnrolmentCode> CreateAsync(Caller caller, string name, CancellationToken ct)
    {
        await using var db = store.Open(caller, Allow.ManageDevices);
        return await IssueCodeAsync(db, db.Add(new Device { Name = Input.Text(name, "The device's name", 100) }).Entity, ct);
    }

    /// <summary>For a revoked device or a new agent. Using the code ends the old credential.</summary>
    public async Task<EnrolmentCode> NewCodeAsync(Caller caller, Guid id, CancellationToken ct)
    {
        await using var db = store.Open(caller, Allow.ManageDevices);
        return await IssueCodeAsync(db, await db.Devices.GetAsync(id, ct), ct);
    }

    public async Task RevokeAsync(Caller caller, Guid id, CancellationToken ct)
    {
        await using var db = store.Open(caller, Allow.ManageDevices);
        await db.Devices.AsNoTracking().GetAsync(id, ct);
        var recording = await db.Sessions.FirstOrDefaultAsync(session => session.DeviceId == id && session.EndedAt == null, ct);
        if (recording is not null)
        {
            recording.EndedAt = recording.ReviewDueAt = db.Now;
        }
        db.Audit("device.revoked", id);
        await fleet.SaveAndReconcileAsync(db, device => device.Id == id, ct, device => device.Revoke(db.Now));
    }

    /// <summary>Says who wears the device, or that nobody does, without recording.</summary>
    public async Task SetWearerAsync(Caller caller, Guid id, Guid? patientId, CancellationToken ct)
    {
        await using var db = store.Open(caller, Roles.Clinician);
        await db.Devices.AsNoTracking().GetAsync(id, ct);
        if (patientId is { } wearer)
        {
            await db.Patients.GetAsync(wearer, ct);
        }
        if (
            await db.Sessions.AnyAsync(
                session => session.DeviceId == id && session.EndedAt == null && session.PatientId != patientId,
                ct
            )
        )
        {
            throw new ConflictException("This device is recording. Stop the session before changing its wearer.");
        }
        db.Audit("device.wearer_changed", patientId, $"Device {id}");
        await fleet.SaveAndReconcileAsync(db, device => device.Id == id, ct, device => device.WearerId = patientId);
    }

    /// <summary>
    /// Goes back to what was approved before, under a new manifest. A patient's approval is withdrawn, so that it does not
    /// follow them to another device; a base model is taken off this device alone.
    /// </summary>
    public async Task RollBackAsync(Caller caller, Guid id, CancellationToken ct)
    {
        await using var db = store.Open(caller, Allow.ReadData);
        var approvalId = (await db.Devices.AsNoTracking().Include(device => device.DesiredDeployment).GetAsync(id, ct))
            .DesiredDeployment
            ?.ApprovalId
            ?? throw new ConflictException("This device has no model to roll back.");
        var approval = await db.Approvals.GetAsync(approvalId, ct);
        db.Audit("deployment.rolled_back", approval.PatientId, $"Device {id}, digest {approval.Digest}");
        if (approval.PatientId is null)
        {
            await fleet.SaveAndReconcileAsync(
                db,
                device => device.Id == id,
                ct,
                device => device.RolledBackApprovalIds.Add(approvalId)
            );
            return;
        }
        approval.WithdrawnAt = db.Now;
        await fleet.SaveAndReconcileAsync(db, device => device.WearerId == approval.PatientId, ct);
    }

    /// <summary>Signs a failed deployment again. An agent does not retry a manifest that the device has refused.</summary>
    public async Task ResendAsync(Caller caller, Guid id, CancellationToken ct)
    {
        await using var db = store.Open(caller, Allow.ReadData);
        var desired = (
            await db.Devices.AsNoTracking().Include(device => device.DesiredDeployment).GetAsync(id, ct)
        ).DesiredDeployment;
        if (desired is null || !Deployment.Failed.Contains(desired.Status))
        {
            throw new ConflictException("This device has no failed deployment to send again.");
        }
        await fleet.SaveAndReconcileAsync(db, device => device.Id == id, ct, device => device.DesiredDeploymentId = null);
    }

    /// <summary>People type codes in any case, with or without the hyphens.</summary>
    internal static string HashCode(string code) =>
        Secrets.Hash(string.Concat(code.Where(char.IsAsciiLetterOrDigit)).ToUpperInvariant());

    internal static async Task<Page<DeviceView>> ViewsAsync(
        GaitDb db,
        IQueryable<Device> devices,
        PageRequest page,
        CancellationToken ct
    )
    {
        var recording = await db
            .Sessions.Where(session => session.EndedAt == null)
            .ToDictionaryAsync(session => session.DeviceId!.Value, session => (Guid?)session.Id, ct);
        var rows = await devices
            .AsNoTracking()
            .Include(device => device.Wearer)
            .Include(device => device.DesiredDeployment!.Patient)
            .Include(device => device.DesiredDeployment!.Approval!.Model)
            .OrderBy(device => device.RevokedAt != null)
            .ThenBy(device => device.Name)
            .ThenBy(device => device.Id)
            .ToPageAsync(page, ct);
        return rows.Select(device => DeviceView.Of(device, recording.GetValueOrDefault(device.Id), db.Caller, db.Now));
    }

    private static async Task<EnrolmentCode> IssueCodeAsync(GaitDb db, Device device, CancellationToken ct)
    {
        var code = new EnrolmentCode(device.Id, Secrets.ReadableCode(3), db.Now + CodeLifetime);
        (device.EnrolmentCodeHash, device.EnrolmentCodeExpiresAt) = (HashCode(code.Code), code.ExpiresAt);
        db.Audit("device.code_issued", device.Id);
        await db.SaveChangesAsync(ct);
        return code;
    }
}

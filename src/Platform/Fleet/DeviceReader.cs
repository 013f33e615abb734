using GaitCloud.Domain.Recordings;
using GaitCloud.Inference.Models;
using GaitCloud.Platform.Patients;
using GaitCloud.Platform.Storage;
using Microsoft.EntityFrameworkCore;

namespace GaitCloud.Platform.Fleet;

/// <summary>Sets what devices report beside what the clinic wants of them.</summary>
internal static class DeviceReader
{
    public static async Task<Page<DeviceView>> ReadAsync(
        GaitDb db,
        IQueryable<Device> devices,
        PageRequest page,
        bool withNotes,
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
            .OrderBy(device => device.RevokedAt != null)
            .ThenBy(device => device.Name)
            .ThenBy(device => device.Id)
            .ToPageAsync(page, ct);
        var running = await RunningAsync(db, rows.Items, ct);
        var behind = rows.Items.Where(device => running[device.Id] is { } ran && ran != device.DesiredDeployment).ToList();
        var wearerIds = (withNotes ? rows.Items : behind).Select(device => device.WearerId).OfType<Guid>().ToList();
        var inForce =
            wearerIds.Count > 0 ? await ApprovalsInForce.ReadAsync(db, wearerIds, ct) : new ApprovalsInForce([], [], []);
        return rows.Select(device =>
            DeviceView.Of(device, running[device.Id], recording.GetValueOrDefault(device.Id), db.Caller, db.Now) with
            {
                StillRunning = behind.Contains(device) ? StillRunning(device, running[device.Id]!, inForce) : [],
                Notes = withNotes ? [.. Notes(device, inForce).OfType<string>().Distinct()] : [],
            }
        );
    }

    /// <summary>The deployment that each device last reported as running. For most, that is the desired one.</summary>
    private static async Task<Dictionary<Guid, Deployment?>> RunningAsync(
        GaitDb db,
        IReadOnlyList<Device> devices,
        CancellationToken ct
    )
    {
        var behind = devices
            .Where(device =>
                device.Report?.RunningSequence is > 0 and var sequence && sequence != device.DesiredDeployment?.Sequence
            )
            .ToList();
        var ids = behind.ConvertAll(device => device.Id);
        var sequences = behind.ConvertAll(device => device.Report!.RunningSequence);
        var earlier =
            behind.Count == 0
                ? []
                : await db
                    .Deployments.AsNoTracking()
                    .Where(sent => ids.Contains(sent.DeviceId) && sequences.Contains(sent.Sequence))
                    .ToListAsync(ct);
        return devices.ToDictionary(
            device => device.Id,
            device =>
                earlier
                    .Append(device.DesiredDeployment)
                    .FirstOrDefault(sent =>
                        sent?.DeviceId == device.Id
                        && sent.Sequence == device.Report?.RunningSequence
                        && sent.PatientId == device.WearerId
                    )
        );
    }

    private static List<string> StillRunning(Device device, Deployment running, ApprovalsInForce inForce)
    {
        var allowed = inForce.Holding(device.Wearer!, device).Select(approval => approval.Id).ToHashSet();
        var desired = device.DesiredDeployment?.Sent.Select(model => model.Digest) ?? [];
        return
        [
            .. running
                .Sent.Where(model =>
                    !allowed.Contains(model.ApprovalId) && device.Runs(model.Digest) && !desired.Contains(model.Digest)
                )
                .Select(model => model.Name)
                .Distinct(),
        ];
    }

    private static IEnumerable<string?> Notes(Device device, ApprovalsInForce inForce)
    {
        if (device.Channels.Count == 0)
        {
            yield break;
        }
        var hopeless = RigFit.Obstacle(device.Channels, device.RateHz);
        yield return hopeless is null ? RigFit.Misspellings(device.Channels) : $"It can give no output. {hopeless}";
        if (hopeless is not null || device.Wearer is not { } wearer || device.HardwareId is null)
        {
            yield break;
        }
        var choice = inForce.Choose(wearer, device);
        foreach (var misfit in choice.Misfits)
        {
            yield return misfit;
        }
        foreach (var use in choice.Uses)
        {
            var isCut = use.Signature.Inputs.Count < use.Model.Card.Signature.Inputs.Count;
            var handicap = isCut
                ? "In the form for this leg and runtime, it does without its IMU."
                : RigFit.Handicap(use.Signature, device.Channels);
            yield return handicap is null ? null : $"{use.Model.Name}: {handicap}";
        }
        var affected = wearer.AffectedSide == AffectedSide.Left ? Side.Left : Side.Right;
        if (wearer.AffectedSide is AffectedSide.Left or AffectedSide.Right && device.Rig.Legs is [{ } only] && only != affected)
        {
            yield return $"It measures nothing on the affected, {affected.ToString().ToLowerInvariant()} leg.";
        }
    }
}

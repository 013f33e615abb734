using GaitCloud.Domain.Recordings;
using GaitCloud.Platform.Patients;
using GaitCloud.Platform.Storage;
using GaitCloud.Protocol.Updates;
using Microsoft.EntityFrameworkCore;

namespace GaitCloud.Platform.Fleet;

/// <summary>What a device should run for its wearer. The manifest has no sequence number yet.</summary>
/// <param name="LeftOut">Models that the device has refused, and that would hold back the rest.</param>
internal sealed record DesiredContent(Manifest Manifest, List<DeployedModel> Models, List<DeployedModel> LeftOut)
{
    /// <summary>Null while nothing may be signed: after a restore, until the device has said which limits it holds.</summary>
    public static async Task<DesiredContent?> DecideAsync(
        GaitDb db,
        Device device,
        Patient wearer,
        Deployment? current,
        DeployableModels deployable,
        CancellationToken ct
    )
    {
        var runningSequence = device.ReportOn(wearer)?.RunningSequence ?? 0;
        var mayRun = await MayRunAsync(db, device, wearer, runningSequence, ct);
        var running = mayRun.Find(sent => sent.Sequence == runningSequence);
        var runsUnknown = runningSequence > 0 && running is null;
        var heldLimits = device.ReportOn(wearer)?.Limits ?? running?.Limits;
        if (wearer.AwaitsConfirmation && (!device.IsConnectedAt(db.Now) || (runsUnknown && heldLimits is null)))
        {
            return null;
        }

        var inForce = await ApprovalsInForce.ReadAsync(db, [wearer.Id], ct);
        var allowed = inForce.Holding(wearer, device).Select(approval => approval.Id).ToHashSet();
        var mustStop = runsUnknown || !allowed.IsSupersetOf(mayRun.SelectMany(sent => sent.ApprovalIds));
        var leftOut = current?.PatientId == wearer.Id ? current.LeftOut.FindAll(model => allowed.Contains(model.ApprovalId)) : [];

        // A device takes a manifest's models all or none. The first runtime then takes neither its limits nor its stops.
        var limitsWait = running is not null && !running.Limits.SequenceEqual(current?.Limits ?? []);
        if (
            RefusedModel(device, wearer, current) is { } refused
            && (current!.Sent.Count > 1 || (device.Rig.IsFirstRuntime && (mustStop || limitsWait)))
        )
        {
            leftOut.Add(refused);
        }

        var uses = inForce.Choose(wearer, device, without: leftOut.ConvertAll(model => model.ApprovalId)).Uses;
        var described = new List<(DeployedModel Deployed, ManifestModel Named)>();
        foreach (var use in uses)
        {
            described.Add(await deployable.DescribeAsync(db, use, device.Rig, ct));
        }
        var named = described.ConvertAll(model => model.Named);
        var manifest = new Manifest(
            device.HardwareId!,
            wearer.Pseudonym,
            Sequence: 0,
            LimitsFor(wearer, device, uses, heldLimits ?? [])
        );
        manifest = device.Rig.IsFirstRuntime
            ? manifest with
            {
                Model = named.FirstOrDefault(),
            }
            : manifest.WithModels(named) with
            {
                StopsOthers = mustStop,
            };
        return new DesiredContent(manifest, described.ConvertAll(model => model.Deployed), leftOut);
    }

    public bool IsMetBy(Deployment deployment)
    {
        var signed = Manifest.Read(deployment.Manifest);
        var stopsInTime = !Manifest.StopsOthers || signed.StopsOthers || deployment.Status == DeploymentStatus.Running;
        return (signed.HardwareId, signed.Wearer, signed.Format) == (Manifest.HardwareId, Manifest.Wearer, Manifest.Format)
            && deployment.Limits.SequenceEqual(Manifest.Limits)
            && deployment.Models.Select(Identity).SequenceEqual(Models.Concat(LeftOut).Select(Identity))
            && stopsInTime;
    }

    private static (Guid, string, string?) Identity(DeployedModel model) => (model.ApprovalId, model.Digest, model.Refusal);

    /// <summary>
    /// The wearer's deployment that the device last reported as running, and all signed since, which may be running by now.
    /// </summary>
    private static async Task<List<Deployment>> MayRunAsync(
        GaitDb db,
        Device device,
        Patient wearer,
        long runningSequence,
        CancellationToken ct
    )
    {
        var theirs = db.Deployments.Where(sent => sent.DeviceId == device.Id && sent.PatientId == wearer.Id);
        var since =
            runningSequence > 0
                ? runningSequence
                : await theirs.Where(sent => sent.RunningSince != null).MaxAsync(sent => (long?)sent.Sequence, ct) ?? 0;
        return await theirs.Where(sent => sent.Sequence >= since).ToListAsync(ct);
    }

    private static DeployedModel? RefusedModel(Device device, Patient wearer, Deployment? current)
    {
        if (
            current?.Status != DeploymentStatus.Refused
            || device.ReportOn(wearer)?.Update is not { } update
            || update.Sequence != current.Sequence
        )
        {
            return null;
        }
        var refused = current.Sent.Find(model => device.Rig.IsFirstRuntime || model.Digest == update.RefusedDigest);
        return refused is null ? null : refused with { Refusal = update.Reason ?? "The device refused it." };
    }

    /// <param name="held">The device's present limits. Those from a backup may have been narrowed since, so never widen them.</param>
    private static IReadOnlyList<MotionLimit> LimitsFor(
        Patient wearer,
        Device device,
        IReadOnlyList<ModelUse> uses,
        IReadOnlyList<MotionLimit> held
    )
    {
        var joints = device.Channels.Union(uses.SelectMany(use => use.Signature.JointNames)).ToList();
        var limits = MotionLimits.ForChannels([.. wearer.Limits, .. uses.SelectMany(use => use.Approval.Limits)], joints);
        if (!wearer.AwaitsConfirmation)
        {
            return limits;
        }
        var inForce = limits.Select(limit =>
            held.FirstOrDefault(own => own.Channel == limit.Channel) ?? JointLimit.BuiltIn(limit.Channel)
        );
        return MotionLimits.ForChannels([.. limits, .. inForce], joints);
    }
}

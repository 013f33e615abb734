using System.Net;
using GaitCloud.Domain;
using GaitCloud.Platform.Access;
using GaitCloud.Platform.Recordings;
using GaitCloud.Platform.Storage;
using GaitCloud.Protocol.Hub;
using GaitCloud.Protocol.Updates;
using Microsoft.EntityFrameworkCore;

namespace GaitCloud.Platform.Fleet;

/// <summary>What an agent asks of the platform, other than storing samples.</summary>
public sealed class AgentService(Store store, SigningKeys keys, Reconciler fleet, FailureThrottle throttle)
{
    public Task<EnrolmentResult> EnrolAsync(EnrolmentRequest request, IPAddress? from, CancellationToken ct) =>
        throttle.AttemptAsync(from, async () =>
        {
            var codeHash = DeviceService.HashCode(Input.Text(request.Code, "The enrolment code"));
            var credential = Secrets.Token(Secrets.DeviceTokenPrefix);
            var credentialHash = Secrets.Hash(credential);

            // Spending the code and storing the credential are one statement, so a code can never be used twice.
            await using var lookup = store.OpenWithoutCaller();
            var enrolled = await lookup
                .Devices.AcrossClinics()
                .Where(device => device.EnrolmentCodeHash == codeHash && device.EnrolmentCodeExpiresAt > store.Now)
                .ExecuteUpdateAsync(
                    set =>
                        set.SetProperty(device => device.CredentialHash, credentialHash)
                            .SetProperty(device => device.EnrolmentCodeHash, (string?)null)
                            .SetProperty(device => device.RevokedAt, (DateTimeOffset?)null),
                    ct
                );
            if (enrolled == 0)
            {
                throw new SignInFailedException(
                    "This enrolment code is unknown, used or expired. Make a new one on the Devices page."
                );
            }

            var found = await lookup.Devices.AcrossClinics().SingleAsync(device => device.CredentialHash == credentialHash, ct);
            await using var db = store.Open(new Caller(found.ClinicId, found.Id, found.Name, Roles.Device), Roles.Device);
            db.Audit("device.enrolled", found.Id);
            await db.SaveChangesAsync(ct);
            return new EnrolmentResult(found.Id, found.Name, credential, keys.Current.Key.PublicKey);
        });

    public async Task<DesiredState> ReportAsync(Caller agent, DeviceReport report, CancellationToken ct)
    {
        await using var db = store.Open(agent, Roles.Device);
        Check(report);
        await using var transaction = await db.Database.BeginTransactionAsync(ct);
        await db.LockRowAsync<Device>(agent.Id, ct);
        var (device, wearer, session, deployment, modelId) = await db
            .Devices.Where(row => row.Id == agent.Id)
            .Select(row => new Standing(
                row,
                row.Wearer!.Pseudonym,
                db.Sessions.FirstOrDefault(open => open.DeviceId == agent.Id && open.EndedAt == null),
                row.DesiredDeployment,
                row.DesiredDeployment!.Approval!.ModelId
            ))
            .SingleAsync(ct);
        device.Report = report with { AgentClockUnixMs = null };
        device.LastSeenAt = db.Now;
        if (report.AgentClockUnixMs is { } agentMs)
        {
            device.ClockAheadS = (agentMs - (double)db.Now.ToUnixTimeMilliseconds()) / 1000;
        }

        if (report.Connected)
        {
            var isOtherHardware = device.HardwareId != report.HardwareId || !device.Channels.SequenceEqual(report.Channels);
            (device.HardwareId, device.Channels) = (report.HardwareId, [.. report.Channels]);
            device.LastSequence = Math.Max(device.LastSequence, report.HighestSequence);
            if (!isOtherHardware && wearer is not null)
            {
                deployment?.Observe(report, wearer, db.Now);
            }
            if (session is not null && deployment is { Status: DeploymentStatus.Running })
            {
                IReadOnlyList<RanModel> running = modelId is { } id ? [new RanModel(id, Mirrored: false)] : [];
                session.Models = session.Models.SequenceEqual(running) ? session.Models : running;
            }
            var isUnsigned = deployment is null && wearer is not null && report.HardwareId is not null;
            if (
                isOtherHardware
                || isUnsigned
                || deployment?.Status == DeploymentStatus.Lost
                || deployment?.KeyGeneration < keys.Current.Generation
            )
            {
                await fleet.ReconcileAsync(db, device, ct);
            }
        }
        await db.SaveChangesAsync(ct);
        await transaction.CommitAsync(ct);
        return new DesiredState
        {
            Wearer = wearer,
            RecordingSessionId = session?.Id,
            Manifest = device.DesiredDeployment?.Manifest,
            KeyStatements = keys.Current.Statements,
            ServerClockUnixMs = store.Now.ToUnixTimeMilliseconds(),
        };
    }

    /// <summary>A device can fetch only the model that it has been told to run.</summary>
    public async Task<byte[]> DownloadAsync(Caller agent, string digest, CancellationToken ct)
    {
        await using var db = store.Open(agent, Roles.Device);
        var modelId = await db
            .Devices.Where(device => device.Id == agent.Id && device.DesiredDeployment!.Digest == digest)
            .Select(device => (Guid?)device.DesiredDeployment!.Approval!.ModelId)
            .FirstOrDefaultAsync(ct);
        return await db
            .ModelContents.Where(content => content.ModelId == modelId)
            .Select(content => content.Package ?? content.File)
            .FirstOrDefaultAsync(ct)
            ?? throw new NotFoundException("package for this device");
    }

    private static void Check(DeviceReport report)
    {
        Input.Range(report.HighestSequence, "The highest sequence number", 0, int.MaxValue);
        Input.OptionalText(report.Wearer, "The wearer", 16);
        Input.OptionalText(report.RunningDigest, "The running digest", 128);
        Input.OptionalText(report.Update?.Reason, "The reason", 1000);
        if (report.Connected)
        {
            IngestService.CheckStream(report.RateHz, report.Channels);
        }
        if (report.HardwareId is { } id && (id.Length != 2 * Manifest.HardwareIdBytes || !id.All(char.IsAsciiHexDigitLower)))
        {
            throw new BadInputException($"A hardware id is {Manifest.HardwareIdBytes} bytes in lower-case hex.");
        }
    }

    /// <summary>All that a report needs, read in one query, since every device sends one every few seconds.</summary>
    private sealed record Standing(Device Device, string? Wearer, Session? Session, Deployment? Deployment, Guid? ModelId);
}

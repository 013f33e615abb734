using GaitCloud.Platform.Access;
using GaitCloud.Platform.Patients;
using GaitCloud.Protocol.Hub;

namespace GaitCloud.Platform.Fleet;

public enum DeviceStatus
{
    NotEnrolled,
    Revoked,
    Offline,
    Unplugged,
    Ready,
    Recording,
}

/// <summary>Desired is what the clinic wants it to run; Reported is what the device last said.</summary>
public sealed record DeviceView(
    Guid Id,
    string Name,
    DeviceStatus Status,
    DateTimeOffset? LastSeenAt,
    PatientLabel? Wearer,
    Guid? RecordingSessionId,
    DeploymentView? Desired,
    DeviceReport? Reported
)
{
    internal static DeviceView Of(Device device, Guid? recordingSessionId, Caller caller, DateTimeOffset now) =>
        new(
            device.Id,
            device.Name,
            device switch
            {
                { RevokedAt: not null } => DeviceStatus.Revoked,
                { CredentialHash: null } => DeviceStatus.NotEnrolled,
                _ when !device.IsOnlineAt(now) => DeviceStatus.Offline,
                { Report.Connected: false } => DeviceStatus.Unplugged,
                _ => recordingSessionId is null ? DeviceStatus.Ready : DeviceStatus.Recording,
            },
            device.LastSeenAt,
            device.Wearer?.LabelFor(caller),
            recordingSessionId,
            device.DesiredDeployment is { } desired ? DeploymentView.Of(desired) : null,
            device.Report
        );
}

/// <summary>Without a model, the manifest carries only the wearer's limits.</summary>
public sealed record DeploymentView(
    Guid Id,
    long Sequence,
    string Pseudonym,
    Guid? ModelId,
    string? ModelName,
    string? Digest,
    DeploymentStatus Status,
    int Percent,
    string? Reason,
    DateTimeOffset CreatedAt,
    DateTimeOffset? RunningSince
)
{
    internal static DeploymentView Of(Deployment deployment) =>
        new(
            deployment.Id,
            deployment.Sequence,
            deployment.Patient.Pseudonym,
            deployment.Approval?.ModelId,
            deployment.Approval?.Model.Name,
            deployment.Digest,
            deployment.Status,
            deployment.Percent,
            deployment.Reason,
            deployment.CreatedAt,
            deployment.RunningSince
        );
}

/// <summary>The code is shown this once, and works once.</summary>
public sealed record EnrolmentCode(Guid DeviceId, string Code, DateTimeOffset ExpiresAt);

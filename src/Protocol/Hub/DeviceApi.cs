namespace GaitCloud.Protocol.Hub;

/// <summary>
/// What an agent calls on the server. Every call but enrolment carries the device's credential as a bearer token.
/// The hub speaks MessagePack, with each message a map keyed by property name, so that later versions can add properties.
/// A refused hub call throws a HubException that names the cause.
/// </summary>
public static class DeviceApi
{
    /// <summary>POST <see cref="EnrolmentRequest"/> as JSON; answers <see cref="EnrolmentResult"/>.</summary>
    public const string EnrolmentsPath = "/api/v1/enrolments";

    /// <summary>GET with "/" and a manifest's digest in lower-case hex appended; answers the bytes with that digest.</summary>
    public const string PackagesPath = "/api/v1/device/packages";

    /// <summary>
    /// POST a file as the body, with "path" and optionally "wearer" (a pseudonym), "date" and "profile" in the query.
    /// </summary>
    public const string UploadsPath = "/api/v1/device/uploads";

    public const string HubPath = "/hubs/v1/device";

    public const int MaxMessageBytes = 1024 * 1024;

    /// <summary>
    /// <see cref="DeviceReport"/> → <see cref="DesiredState"/>. Call it on connecting, whenever the report changes, on
    /// <see cref="Refresh"/>, and at least every <see cref="ReportInterval"/>. No command can be lost, since each answer is whole.
    /// </summary>
    public const string Report = nameof(Report);

    /// <summary><see cref="TrialHeader"/> → the number of the first sample that the server still lacks. May be repeated.</summary>
    public const string OpenTrial = nameof(OpenTrial);

    /// <summary>
    /// <see cref="SampleBatch"/> → the number after the last committed sample. Send a trial's batches in order, each about
    /// two seconds long (longer when catching up). Overlap with what is stored is dropped; skipped numbers become a gap.
    /// </summary>
    public const string Upload = nameof(Upload);

    /// <summary><see cref="TrialEnd"/>, once every batch is committed. May be repeated.</summary>
    public const string CloseTrial = nameof(CloseTrial);

    /// <summary><see cref="LiveFrame"/>, every <see cref="LiveInterval"/> whether or not recording. Not answered and not stored.</summary>
    public const string Publish = nameof(Publish);

    /// <summary>Server to agent, without arguments: the desired state has changed, so report now.</summary>
    public const string Refresh = nameof(Refresh);

    public static TimeSpan ReportInterval { get; } = TimeSpan.FromSeconds(5);

    /// <summary>How often to publish, given <see cref="DesiredState.Unwatched"/>.</summary>
    public static TimeSpan LiveInterval(bool unwatched) => TimeSpan.FromMilliseconds(unwatched ? 1000 : 100);
}

/// <summary>The one-time code that an agent trades for its credential.</summary>
public sealed record EnrolmentRequest(string Code);

/// <summary>SigningKey is the server's Ed25519 public key, for a device that has none yet.</summary>
public sealed record EnrolmentResult(Guid DeviceId, string Name, string Credential, byte[] SigningKey);

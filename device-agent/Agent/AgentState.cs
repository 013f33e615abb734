using System.Text.Json;
using GaitCloud.Agent.Server;
using GaitCloud.Agent.Spooling;
using GaitCloud.Protocol.Hub;
using GaitCloud.Protocol.Updates;

namespace GaitCloud.Agent;

/// <summary>What the agent is to bring about: the server's desired state, unless its operator has named a wearer.</summary>
/// <param name="Occasion">Changes when somebody says afresh who the wearer is, by starting a session or the agent.</param>
internal sealed record Instructions(
    string? Wearer,
    RecordingTarget? Recording,
    string? Occasion,
    byte[]? SignedManifest,
    byte[][] KeyStatements
)
{
    public Manifest? Manifest { get; } = SignedManifest is null ? null : Manifest.Read(SignedManifest);
}

/// <summary>What the device's loop and the server's loops share.</summary>
internal sealed class AgentState
{
    public const string DeviceTopic = "link to the exoskeleton";

    private readonly Lock gate = new();
    private readonly AgentOptions options;
    private readonly string run = Guid.NewGuid().ToString();
    private SavedState saved;

    public AgentState(AgentHome home, AgentOptions options, Spool spool)
    {
        (Home, this.options) = (home, options);
        Enrolment = home.ReadEnrolment();
        Problems = new Problems(options.Log);
        Clock = new ServerClock(options.Time);
        Recorder = new Recorder(spool, options.MaxSpoolBytes, Problems, Clock);
        saved = home.ReadState();
        Instructions = From(saved.Desired);
    }

    public AgentHome Home { get; }
    public Enrolment? Enrolment { get; }
    public Problems Problems { get; }
    public ServerClock Clock { get; }
    public Recorder Recorder { get; }
    public Signal DeviceWork { get; } = new();
    public Signal ReportWanted { get; } = new();

    /// <summary>Replaced only when it changes.</summary>
    public Instructions Instructions { get; private set; }

    /// <summary>A manifest that the agent itself could not carry out.</summary>
    public UpdateReport? Refusal { get; private set; }

    public int ReceivedBytes { get; set; }
    public long SkippedAnswers { get; set; }

    public string? WearerInstruction => saved.WearerInstruction;

    public void Desire(DesiredState desired)
    {
        if (JsonSerializer.Serialize(desired) != JsonSerializer.Serialize(saved.Desired))
        {
            Instructions = From(desired);
            Save(state => state with { Desired = desired });
            DeviceWork.Raise();
        }
    }

    public void NoteWearerInstruction(string instruction) => Save(state => state with { WearerInstruction = instruction });

    public void Refuse(Manifest manifest, ManifestModel model, string reason)
    {
        Refusal = new UpdateReport(manifest.Sequence, UpdateReport.Refused, 0, reason) { RefusedDigest = model.Digest };
        ReportWanted.Raise();
    }

    /// <summary>The manifest of the model that the agent runs. It is kept, as the server may already want the next one.</summary>
    public Manifest? HostedManifest(long sequence, Instructions instructions)
    {
        if (instructions.Manifest?.Sequence == sequence && saved.HostedManifest != instructions.SignedManifest)
        {
            Save(state => state with { HostedManifest = instructions.SignedManifest });
        }
        return saved.HostedManifest is { } bytes && Manifest.Read(bytes) is var manifest && manifest.Sequence == sequence
            ? manifest
            : null;
    }

    private Instructions From(DesiredState desired)
    {
        var wearer = options.Wearer ?? desired.Wearer;
        var isServersWearer = wearer == desired.Wearer;
        var session = isServersWearer ? desired.RecordingSessionId : null;
        return new Instructions(
            wearer,
            wearer is not null && (session is not null || options.Record) ? new RecordingTarget(session, wearer) : null,
            options.Wearer is null ? session?.ToString() : run,
            isServersWearer ? desired.Manifest : null,
            desired.KeyStatements ?? []
        );
    }

    private void Save(Func<SavedState, SavedState> change)
    {
        lock (gate)
        {
            saved = change(saved);
            Problems.Try("agent's folder", "The agent's instructions will not outlast a restart", () => Home.Save(saved));
        }
    }
}

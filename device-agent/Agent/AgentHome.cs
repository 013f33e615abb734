using GaitCloud.Agent.Server;
using GaitCloud.Domain;
using GaitCloud.Formats;
using GaitCloud.Protocol.Hub;
using GaitCloud.Protocol.Updates;

namespace GaitCloud.Agent;

/// <summary>What the agent was last asked for, kept so that it carries on after a restart with no network.</summary>
/// <param name="WearerInstruction">Identifies the last time that the agent named the wearer to the device.</param>
internal sealed record SavedState(DesiredState Desired, string? WearerInstruction = null, byte[]? HostedManifest = null);

/// <summary>What a running agent tells the status command.</summary>
public sealed record AgentStatus(
    DeviceReport Report,
    bool ServerConnected,
    bool Recording,
    long DroppedSamples,
    string[] Problems
);

/// <summary>An agent's folder: its credential, its last instructions, the models that it delivers, and the spool.</summary>
public sealed class AgentHome(string folder)
{
    private const int KeptModels = 8;

    public static string DefaultFolder =>
        Environment.GetEnvironmentVariable("GAITCLOUD_AGENT_HOME")
        ?? Path.Combine(
            Environment.GetFolderPath(Environment.SpecialFolder.UserProfile, Environment.SpecialFolderOption.DoNotVerify),
            ".gaitcloud-agent"
        );

    public string Folder { get; } = Path.GetFullPath(folder);

    public string SpoolFolder => In("spool");

    /// <summary>Null until the agent has been enrolled.</summary>
    public Enrolment? ReadEnrolment() => JsonFile.Read<Enrolment>(In("enrolment.json"));

    public void Save(Enrolment enrolment) => JsonFile.Write(Prepared("enrolment.json"), enrolment);

    /// <summary>Null unless an agent is running in this folder.</summary>
    public AgentStatus? ReadStatus()
    {
        using var claim = TryClaim();
        return claim is null ? JsonFile.Read<AgentStatus>(In("status.json")) : null;
    }

    /// <summary>Held for as long as an agent runs here, since two would corrupt one spool. Null if another holds it.</summary>
    internal FileStream? TryClaim()
    {
        var path = Prepared("lock");
        try
        {
            return new FileStream(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
        }
        catch (IOException) when (File.Exists(path))
        {
            return null;
        }
    }

    internal SavedState ReadState()
    {
        try
        {
            return JsonFile.Read<SavedState>(In("state.json")) ?? new SavedState(new DesiredState());
        }
        catch (BadInputException)
        {
            // The server sends all of it again.
            return new SavedState(new DesiredState());
        }
    }

    internal void Save(SavedState state) => JsonFile.Write(In("state.json"), state);

    internal void Save(AgentStatus status) => JsonFile.Write(In("status.json"), status, durable: false);

    /// <summary>Null unless a model with just that digest has been downloaded.</summary>
    internal byte[]? ReadModel(string digest) =>
        File.Exists(ModelPath(digest))
        && File.ReadAllBytes(ModelPath(digest)) is var bytes
        && ManifestModel.DigestOf(bytes) == digest
            ? bytes
            : null;

    internal void SaveModel(string digest, byte[] bytes, string[] digestsInUse)
    {
        var models = Directory.CreateDirectory(In("models")).GetFiles().Where(file => !digestsInUse.Contains(file.Name));
        foreach (var old in models.OrderByDescending(file => file.LastWriteTimeUtc).Skip(KeptModels))
        {
            old.Delete();
        }
        PrivateFile.Write(ModelPath(digest), bytes);
    }

    private string In(string name) => Path.Combine(Folder, name);

    private string ModelPath(string digest) => Path.Combine(Folder, "models", digest);

    private string Prepared(string name)
    {
        PrivateFile.CreateFolder(Folder);
        return In(name);
    }
}

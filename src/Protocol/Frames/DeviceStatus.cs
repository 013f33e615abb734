using System.Text;
using GaitCloud.Domain;
using GaitCloud.Domain.Recordings;
using GaitCloud.Protocol.Updates;

namespace GaitCloud.Protocol.Frames;

/// <summary>How far a device has come with a manifest.</summary>
public enum UpdateStage : byte
{
    None,
    Transferring,
    WaitingForRest,
    Refused,
}

/// <summary>The firmware's answer to a request.</summary>
/// <param name="Received">The offset of the block that the device wants next.</param>
public sealed record RequestResult(ushort RequestNumber, DeviceError Error, int Received)
{
    public static RequestResult Read(ReadOnlySpan<byte> payload)
    {
        var reader = new ByteReader(payload, "device's result");
        return new RequestResult(reader.Read<ushort>(), (DeviceError)reader.Read<ushort>(), reader.Read<int>());
    }
}

/// <summary>What the firmware says of itself, after each request and whenever its model or wearer changes.</summary>
public sealed record DeviceStatus(string HardwareId, double RateHz, string[] Channels)
{
    private const int VirtualFlag = 1;
    private const int HasKeyFlag = 2;
    private const int AtRestFlag = 4;
    private const int WearerToldFlag = 8;
    private const int WideningWaitsFlag = 16;

    public int RuntimeVersion { get; init; }
    public bool Virtual { get; init; }
    public bool AtRest { get; init; }
    public uint NextSample { get; init; }
    public byte[]? Key { get; init; }
    public string? Wearer { get; init; }

    /// <summary>False from boot until the agent or the application has named a wearer, or said that there is none.</summary>
    public bool WearerTold { get; init; }

    public long RunningSequence { get; init; }
    public string? RunningDigest { get; init; }
    public ModelPlacement Placement { get; init; }
    public long HighestSequence { get; init; }
    public long UpdateSequence { get; init; }
    public UpdateStage UpdateStage { get; init; }
    public DeviceError Refusal { get; init; }
    public int Received { get; init; }
    public long LateAnswers { get; init; }

    /// <summary>
    /// The newest manifest whose limits and stops hold, even if its models do not run yet, or never will. Runtime 1 applies a
    /// manifest only as a whole, so there it is <see cref="RunningSequence"/>.
    /// </summary>
    public long LimitsSequence { get; init; }

    /// <summary>That manifest widens a limit, and the narrower one holds until the wearer rests.</summary>
    public bool WideningWaits { get; init; }

    /// <summary>What each of the device's joints is held to now; null from runtime 1, which does not say.</summary>
    public IReadOnlyList<MotionLimit>? Limits { get; init; }

    /// <summary>Every model that runs now, on the device or in the agent.</summary>
    public IReadOnlyList<string> RunningDigests { get; init; } = [];

    /// <summary>The one among them that runs in the agent.</summary>
    public string? HostedDigest { get; init; }

    /// <summary>Which of the manifest's models a refusal is about, from 0; null if it is about the whole.</summary>
    public int? RefusedModel { get; init; }

    public static DeviceStatus Read(ReadOnlySpan<byte> payload)
    {
        var reader = new ByteReader(payload, "device's status");
        var (running, highest, updating) = (reader.Read<long>(), reader.Read<long>(), reader.Read<long>());
        var (received, late) = (reader.Read<int>(), reader.Read<uint>());
        var (rate, nextSample) = (reader.Read<uint>(), reader.Read<uint>());
        var (runtimeVersion, flags, placement) = (reader.Read<ushort>(), reader.Read<byte>(), reader.Read<ModelPlacement>());
        var (stage, refusal, channelCount) = (reader.Read<UpdateStage>(), (DeviceError)reader.Read<byte>(), reader.Bytes(2)[0]);
        var hardwareId = Convert.ToHexStringLower(reader.Bytes(Manifest.HardwareIdBytes));
        var wearer = reader.Text(Manifest.WearerBytes);
        var key = reader.Array<byte>(SigningKey.KeyBytes);
        var digest = Convert.ToHexStringLower(reader.Bytes(Manifest.DigestBytes));
        var rest = reader.Bytes(reader.Remaining);
        var names = Encoding.UTF8.GetString(rest).Split('\0');
        if (names.Length <= channelCount || channelCount == 0 || rate == 0)
        {
            throw new BadInputException("The device's status lacks its rate or its channels.");
        }
        var status = new DeviceStatus(hardwareId, rate / 1000.0, names[..channelCount])
        {
            RuntimeVersion = runtimeVersion,
            Virtual = (flags & VirtualFlag) != 0,
            AtRest = (flags & AtRestFlag) != 0,
            NextSample = nextSample,
            Key = (flags & HasKeyFlag) != 0 ? key : null,
            Wearer = wearer.Length > 0 ? wearer : null,
            WearerTold = (flags & WearerToldFlag) != 0,
            RunningSequence = running,
            RunningDigest = placement == ModelPlacement.None ? null : digest,
            Placement = placement,
            HighestSequence = highest,
            UpdateSequence = updating,
            UpdateStage = stage,
            Refusal = refusal,
            Received = received,
            LateAnswers = late,
            LimitsSequence = running,
            WideningWaits = (flags & WideningWaitsFlag) != 0,
            RunningDigests = placement == ModelPlacement.None ? [] : [digest],
            HostedDigest = placement == ModelPlacement.Agent ? digest : null,
        };
        for (var name = 0; name < channelCount; name++)
        {
            rest = rest[(rest.IndexOf((byte)0) + 1)..];
        }
        return rest.IsEmpty ? status : status.WithModels(new ByteReader(rest, "device's status"));
    }

    /// <summary>Runtime 2 adds these after the names, where an earlier agent does not look.</summary>
    private DeviceStatus WithModels(ByteReader reader)
    {
        var limitsSequence = reader.Read<long>();
        var digests = new string[reader.Read<byte>()];
        var hosted = reader.Read<byte>();
        var refused = reader.Read<byte>();
        var limits = new MotionLimit[reader.Bytes(5)[0]];
        for (var i = 0; i < digests.Length; i++)
        {
            digests[i] = Convert.ToHexStringLower(reader.Bytes(Manifest.DigestBytes));
        }
        for (var i = 0; i < limits.Length; i++)
        {
            limits[i] = ManifestFormat.ReadLimit(ref reader, JointId.Channel(reader.Bytes(2)[0]));
        }
        return this with
        {
            LimitsSequence = limitsSequence,
            Limits = limits,
            RunningDigests = digests,
            HostedDigest = digests.ElementAtOrDefault(hosted - 1),
            RefusedModel = refused > 0 ? refused - 1 : null,
        };
    }
}

using System.Text;
using GaitCloud.Domain;
using GaitCloud.Protocol.Updates;

namespace GaitCloud.Protocol.Frames;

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
        var names = Encoding.UTF8.GetString(reader.Bytes(reader.Remaining)).Split('\0');
        if (names.Length <= channelCount || channelCount == 0 || rate == 0)
        {
            throw new BadInputException("The device's status lacks its rate or its channels.");
        }
        return new DeviceStatus(hardwareId, rate / 1000.0, names[..channelCount])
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
        };
    }
}

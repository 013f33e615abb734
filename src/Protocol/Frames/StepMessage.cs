using System.Runtime.InteropServices;
using GaitCloud.Domain;
using GaitCloud.Protocol.Package;

namespace GaitCloud.Protocol.Frames;

/// <summary>One model step on the link: an output from the firmware, or the answer of a model that runs in the agent.</summary>
/// <param name="NextSample">The number of the first sample after the step.</param>
/// <param name="Phase">The step ended Phase / StepRateMillihertz of a sample interval before that sample.</param>
public sealed record StepMessage(uint NextSample, uint Phase, uint StepRateMillihertz, StepStatus Status)
{
    private const int HeaderBytes = 40;
    private const int IntervalsFlag = 1;
    private const int LabelFlag = 2;
    private const float FullConfidence = 32768;

    /// <summary>A bit for each of the device's channels.</summary>
    public ulong FaultyChannels { get; init; }

    /// <summary>Which of the device's channels are forecast.</summary>
    public byte[] JointChannels { get; init; } = [];

    /// <summary>Degrees, ordered [joint × horizons + horizon].</summary>
    public float[] Values { get; init; } = [];

    public float[] Low { get; init; } = [];
    public float[] High { get; init; } = [];
    public string? Label { get; init; }
    public float Confidence { get; init; }

    public int Horizons => JointChannels.Length == 0 ? 0 : Values.Length / JointChannels.Length;

    public static StepMessage Read(ReadOnlySpan<byte> payload)
    {
        var reader = new ByteReader(payload, "device's output");
        var faulty = reader.Read<ulong>();
        var message = new StepMessage(reader.Read<uint>(), reader.Read<uint>(), reader.Read<uint>(), reader.Read<StepStatus>());
        var (flags, confidence) = (reader.Read<byte>(), reader.Read<ushort>());
        var channels = reader.Array<byte>(ModelPackage.MaxJoints);
        var (joints, horizons, _) = (reader.Bytes(2)[0], reader.Read<ushort>(), reader.Read<uint>());
        if (joints > channels.Length || !Enum.IsDefined(message.Status) || message.StepRateMillihertz == 0)
        {
            throw new BadInputException("The device's output is not well formed.");
        }
        var bounds = (flags & IntervalsFlag) != 0 ? joints * horizons : 0;
        return message with
        {
            FaultyChannels = faulty,
            JointChannels = channels[..joints],
            Label = (flags & LabelFlag) != 0 ? reader.Text(DeviceUnits.NameBytes) : null,
            Confidence = confidence / FullConfidence,
            Values = DeviceUnits.ToDegrees(reader.Array<short>(joints * horizons)),
            Low = DeviceUnits.ToDegrees(reader.Array<short>(bounds)),
            High = DeviceUnits.ToDegrees(reader.Array<short>(bounds)),
        };
    }

    /// <summary>The payloads of the answer frames that carry this, each small enough for the firmware.</summary>
    public IEnumerable<byte[]> ToAnswers()
    {
        const int valuesPerFrame = (Frame.MaxPayloadToDevice - HeaderBytes) / sizeof(short);
        var values = Label is null
            ? Values.Concat(Low).Concat(High).Select(degrees => DeviceUnits.FromDegrees(degrees)).ToArray()
            : MemoryMarshal.Cast<byte, short>(new ByteWriter().Text(Label, DeviceUnits.NameBytes).Written).ToArray();
        var flags = (Low.Length > 0 ? IntervalsFlag : 0) | (Label is null ? 0 : LabelFlag);
        return values
            .Chunk(valuesPerFrame)
            .DefaultIfEmpty([])
            .Select(
                (piece, index) =>
                    new ByteWriter()
                        .Write(FaultyChannels)
                        .Write(NextSample)
                        .Write(Phase)
                        .Write(StepRateMillihertz)
                        .Write(Status)
                        .Write((byte)flags)
                        .Write((ushort)(Confidence * FullConfidence))
                        .Array<byte>(JointChannels)
                        .Zeros(ModelPackage.MaxJoints - JointChannels.Length)
                        .Write((byte)JointChannels.Length)
                        .Zeros(1)
                        .Write((ushort)Horizons)
                        .Write(index * valuesPerFrame)
                        .Array<short>(piece)
                        .ToArray()
            );
    }
}

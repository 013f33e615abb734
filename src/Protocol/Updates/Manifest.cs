using System.Security.Cryptography;
using GaitCloud.Domain;
using GaitCloud.Domain.Recordings;
using GaitCloud.Protocol.Package;

namespace GaitCloud.Protocol.Updates;

public enum ModelPlacement : byte
{
    /// <summary>There is no model: the device runs FReT under the manifest's limits.</summary>
    None = 0,
    Device = 1,
    Agent = 2,
}

/// <param name="Digest">The SHA-256, in lower-case hex, of the package, or of the model file that the agent runs.</param>
public sealed record ManifestModel(string Digest, int Size, ModelPlacement Placement)
{
    public int RuntimeVersion { get; init; } = DeviceUnits.RuntimeVersion;
    public bool Adapt { get; init; }

    /// <summary>Above 0 only for a corrective reference.</summary>
    public int StrengthPercent { get; init; }

    public static string DigestOf(ReadOnlySpan<byte> bytes) => Convert.ToHexStringLower(SHA256.HashData(bytes));

    public static ManifestModel For(byte[] bytes, ModelPlacement placement = ModelPlacement.Device) =>
        new(DigestOf(bytes), bytes.Length, placement);
}

/// <summary>What one device may do for one wearer. docs/byte-formats.md fixes its bytes.</summary>
/// <param name="HardwareId">16 bytes in hex, as the device reports it.</param>
/// <param name="Wearer">A pseudonym of 1 to 16 ASCII characters.</param>
/// <param name="Sequence">A device accepts only a number above every one that it has accepted before.</param>
/// <param name="Limits">At most 8. A joint that is not named keeps the built-in limits.</param>
public sealed record Manifest(
    string HardwareId,
    string Wearer,
    long Sequence,
    IReadOnlyList<MotionLimit> Limits,
    ManifestModel? Model = null
)
{
    public const int HardwareIdBytes = 16;
    public const int WearerBytes = 16;
    public const int DigestBytes = 32;

    private const ushort Version = 1;
    private const int JointNameBytes = 32;

    private static ReadOnlySpan<byte> Magic => "GCMF"u8;

    /// <summary>Reads a signed manifest without checking its signature, which is the device's job.</summary>
    public static Manifest Read(ReadOnlySpan<byte> bytes)
    {
        var reader = new ByteReader(bytes, "manifest");
        if (!reader.Bytes(Magic.Length).SequenceEqual(Magic) || reader.Read<ushort>() != Version)
        {
            throw new BadInputException("This is not a manifest of a version that is known here.");
        }
        var (runtimeVersion, sequence) = (reader.Read<ushort>(), reader.Read<long>());
        var (hardwareId, wearer) = (Convert.ToHexStringLower(reader.Bytes(HardwareIdBytes)), reader.Text(WearerBytes));
        var model = new ManifestModel(
            Convert.ToHexStringLower(reader.Bytes(DigestBytes)),
            reader.Read<int>(),
            reader.Read<ModelPlacement>()
        )
        {
            RuntimeVersion = runtimeVersion,
            Adapt = reader.Read<byte>() != 0,
            StrengthPercent = reader.Read<byte>(),
        };
        var limits = new MotionLimit[reader.Read<byte>()];
        for (var i = 0; i < limits.Length; i++)
        {
            var channel = reader.Text(JointNameBytes);
            limits[i] = new JointLimit(reader.Read<short>(), reader.Read<short>(), reader.Array<ushort>(2)[0]).ToMotionLimit(
                channel
            );
        }
        return new Manifest(hardwareId, wearer, sequence, limits, model.Placement == ModelPlacement.None ? null : model);
    }

    public byte[] Sign(SigningKey key)
    {
        if (Sequence < 1 || Wearer.Length == 0 || Limits.Count > ModelPackage.MaxJoints || Model?.StrengthPercent is < 0 or > 100)
        {
            throw new BadInputException(
                $"A manifest needs a wearer, a sequence from 1, a strength from 0 to 100 % and at most {ModelPackage.MaxJoints} limits."
            );
        }
        var model = Model ?? new ManifestModel(new string('0', 2 * DigestBytes), 0, ModelPlacement.None);
        var writer = new ByteWriter()
            .Array(Magic)
            .Write(Version)
            .Write((ushort)model.RuntimeVersion)
            .Write(Sequence)
            .Array<byte>(FromHex(HardwareId, HardwareIdBytes, "hardware id"))
            .Text(Wearer, WearerBytes)
            .Array<byte>(FromHex(model.Digest, DigestBytes, "digest"))
            .Write(model.Size)
            .Write(model.Placement)
            .Write(model.Adapt)
            .Write((byte)model.StrengthPercent)
            .Write((byte)Limits.Count);
        foreach (var limit in Limits)
        {
            var (min, max, speed) = JointLimit.From(limit);
            writer.Text(limit.Channel, JointNameBytes).Write(min).Write(max).Write(speed).Zeros(2);
        }
        return key.Sign(writer.Written);
    }

    private static byte[] FromHex(string hex, int size, string what) =>
        hex.Length == 2 * size && hex.All(char.IsAsciiHexDigit)
            ? Convert.FromHexString(hex)
            : throw new BadInputException($"The {what} '{hex}' is not {size} bytes in hex.");
}

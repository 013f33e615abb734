using GaitCloud.Domain;
using GaitCloud.Domain.Recordings;
using GaitCloud.Protocol.Package;

namespace GaitCloud.Protocol.Updates;

/// <summary>The bytes of a manifest, before its signature. The firmware's manifest.c reads the same.</summary>
internal static class ManifestFormat
{
    private const int JointNameBytes = 32;
    private const byte StopsOthersFlag = 1;
    private const byte AdaptFlag = 1;
    private const byte ReferenceFlag = 2;

    private static ReadOnlySpan<byte> Magic => "GCMF"u8;

    public static Manifest Read(ReadOnlySpan<byte> bytes)
    {
        var reader = new ByteReader(bytes, "manifest");
        var isManifest = reader.Bytes(Magic.Length).SequenceEqual(Magic);
        var format = reader.Read<ushort>();
        if (!isManifest || format is not (1 or 2))
        {
            throw new BadInputException("This is not a manifest of a version that is known here.");
        }
        var runtimeVersion = reader.Read<ushort>();
        var sequence = reader.Read<long>();
        var hardwareId = Convert.ToHexStringLower(reader.Bytes(Manifest.HardwareIdBytes));
        var manifest = new Manifest(hardwareId, reader.Text(Manifest.WearerBytes), sequence, []);
        return format == 1 ? ReadFirst(ref reader, manifest, runtimeVersion) : ReadSecond(ref reader, manifest, runtimeVersion);
    }

    public static byte[] Write(Manifest manifest)
    {
        Check(manifest);
        var writer = new ByteWriter()
            .Array(Magic)
            .Write((ushort)manifest.Format)
            .Write((ushort)manifest.Models.Select(model => model.RuntimeVersion).Append(manifest.Format).Max())
            .Write(manifest.Sequence)
            .Array<byte>(FromHex(manifest.HardwareId, Manifest.HardwareIdBytes, "hardware id"))
            .Text(manifest.Wearer, Manifest.WearerBytes);
        if (manifest.Format == 1)
        {
            WriteFirst(writer, manifest);
        }
        else
        {
            WriteSecond(writer, manifest);
        }
        return writer.ToArray();
    }

    private static void Check(Manifest manifest)
    {
        var models = manifest.Models;
        if (
            manifest.Sequence < 1
            || manifest.Wearer.Length == 0
            || manifest.Limits.Count > ModelPackage.MaxJoints
            || models.Any(model => model.StrengthPercent is < 0 or > 100)
        )
        {
            throw new BadInputException(
                $"A manifest needs a wearer, a sequence from 1, a strength from 0 to 100 % and at most {ModelPackage.MaxJoints} limits."
            );
        }
        if (manifest.Format is not (1 or 2) || models.Count > (manifest.Format == 1 ? 1 : Manifest.MaxModels))
        {
            throw new BadInputException($"A manifest holds one model in format 1, and up to {Manifest.MaxModels} in format 2.");
        }
        if (models.Count(model => model.Placement == ModelPlacement.Agent) > 1)
        {
            throw new BadInputException("Only one of a device's models can run in the agent.");
        }
    }

    private static void WriteFirst(ByteWriter writer, Manifest manifest)
    {
        var model = manifest.Model ?? new ManifestModel(new string('0', 2 * Manifest.DigestBytes), 0, ModelPlacement.None);
        WriteIdentity(writer, model).Write(model.Adapt).Write((byte)model.StrengthPercent).Write((byte)manifest.Limits.Count);
        foreach (var limit in manifest.Limits)
        {
            WriteLimit(writer.Text(limit.Channel, JointNameBytes), limit).Zeros(2);
        }
    }

    private static void WriteSecond(ByteWriter writer, Manifest manifest)
    {
        writer
            .Write((byte)manifest.Models.Count)
            .Write((byte)manifest.Limits.Count)
            .Write((byte)(manifest.StopsOthers ? StopsOthersFlag : 0))
            .Zeros(5);
        foreach (var model in manifest.Models)
        {
            var flags = (model.Adapt ? AdaptFlag : 0) | (model.IsReference ? ReferenceFlag : 0);
            WriteIdentity(writer, model).Write((byte)flags).Write((byte)model.StrengthPercent).Zeros(1);
        }
        foreach (var limit in manifest.Limits)
        {
            WriteLimit(writer.Write(JointId.Of(limit.Channel)).Zeros(1), limit);
        }
    }

    private static Manifest ReadFirst(ref ByteReader reader, Manifest manifest, int runtimeVersion)
    {
        var model = ReadModel(ref reader, runtimeVersion);
        var limits = new MotionLimit[reader.Read<byte>()];
        for (var i = 0; i < limits.Length; i++)
        {
            limits[i] = ReadLimit(ref reader, reader.Text(JointNameBytes));
            reader.Bytes(2);
        }
        return manifest with { Limits = limits, Model = model.Placement == ModelPlacement.None ? null : model };
    }

    private static Manifest ReadSecond(ref ByteReader reader, Manifest manifest, int runtimeVersion)
    {
        var models = new ManifestModel[reader.Read<byte>()];
        var limits = new MotionLimit[reader.Read<byte>()];
        var flags = reader.Bytes(6)[0];
        for (var i = 0; i < models.Length; i++)
        {
            models[i] = ReadModel(ref reader, runtimeVersion);
            reader.Bytes(1);
        }
        for (var i = 0; i < limits.Length; i++)
        {
            limits[i] = ReadLimit(ref reader, JointId.Channel(reader.Bytes(2)[0]));
        }
        return manifest.WithModels(models) with { Limits = limits, StopsOthers = (flags & StopsOthersFlag) != 0 };
    }

    private static ByteWriter WriteIdentity(ByteWriter writer, ManifestModel model) =>
        writer.Array<byte>(FromHex(model.Digest, Manifest.DigestBytes, "digest")).Write(model.Size).Write(model.Placement);

    private static ManifestModel ReadModel(ref ByteReader reader, int runtimeVersion)
    {
        var digest = Convert.ToHexStringLower(reader.Bytes(Manifest.DigestBytes));
        var model = new ManifestModel(digest, reader.Read<int>(), reader.Read<ModelPlacement>());
        var flags = reader.Read<byte>();
        return model with
        {
            RuntimeVersion = runtimeVersion,
            Adapt = (flags & AdaptFlag) != 0,
            IsReference = (flags & ReferenceFlag) != 0,
            StrengthPercent = reader.Read<byte>(),
        };
    }

    private static ByteWriter WriteLimit(ByteWriter writer, MotionLimit limit)
    {
        var (min, max, speed) = JointLimit.From(limit);
        return writer.Write(min).Write(max).Write(speed);
    }

    public static MotionLimit ReadLimit(ref ByteReader reader, string channel) =>
        new JointLimit(reader.Read<short>(), reader.Read<short>(), reader.Read<ushort>()).ToMotionLimit(channel);

    private static byte[] FromHex(string hex, int size, string what)
    {
        if (hex.Length != 2 * size || !hex.All(char.IsAsciiHexDigit))
        {
            throw new BadInputException($"The {what} '{hex}' is not {size} bytes in hex.");
        }
        return Convert.FromHexString(hex);
    }
}

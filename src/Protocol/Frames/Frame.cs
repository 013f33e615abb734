using System.Buffers;
using System.Buffers.Binary;
using System.IO.Hashing;

namespace GaitCloud.Protocol.Frames;

/// <summary>What a frame between the agent and the firmware carries.</summary>
public enum FrameType : byte
{
    Hello = 1,
    Wearer = 2,
    Provision = 3,
    ReplaceKey = 4,
    Manifest = 5,
    Block = 6,
    Answer = 7,
    Cancel = 8,
    Restrict = 9,
    Result = 0x41,
    Status = 0x42,
    Sample = 0x43,
    Output = 0x44,
}

/// <summary>A message between the agent and the firmware. docs/byte-formats.md fixes its bytes.</summary>
public sealed record Frame(FrameType Type, ushort Number, byte[] Payload)
{
    /// <summary>The most that the firmware takes in one frame.</summary>
    public const int MaxPayloadToDevice = 480;

    public const int BlockBytes = 256;

    internal const byte Version = 1;
    internal const byte Delimiter = 0x7E;
    internal const byte Escape = 0x7D;
    internal const byte EscapeMask = 0x20;

    /// <summary>The payload of the block that starts at an offset. The last is filled up as erased flash is.</summary>
    public static byte[] BlockPayload(ReadOnlySpan<byte> package, int offset)
    {
        var block = Enumerable.Repeat((byte)0xFF, BlockBytes).ToArray();
        package[offset..Math.Min(package.Length, offset + BlockBytes)].CopyTo(block);
        return new ByteWriter().Write(offset).Array<byte>(block).ToArray();
    }

    public byte[] ToBytes()
    {
        var plain = new ByteWriter().Write(Version).Write(Type).Write(Number).Array<byte>(Payload);
        plain.Write(Crc32.HashToUInt32(plain.Written));
        List<byte> escaped = [Delimiter];
        foreach (var value in plain.Written)
        {
            escaped.AddRange(value is Delimiter or Escape ? [Escape, (byte)(value ^ EscapeMask)] : [value]);
        }
        return [.. escaped, Delimiter];
    }
}

/// <summary>Finds the frames in a stream of bytes. Whatever is not a sound frame is dropped, and the next one is found.</summary>
public sealed class FrameDecoder
{
    private const int HeaderBytes = 4;
    private const int MaxFrameBytes = 1 << 20;

    private readonly ArrayBufferWriter<byte> pending = new();
    private bool escaped;

    public List<Frame> Decode(ReadOnlySpan<byte> bytes)
    {
        var frames = new List<Frame>();
        foreach (var value in bytes)
        {
            if (value == Frame.Delimiter)
            {
                AddIfSound(pending.WrittenSpan, frames);
                pending.ResetWrittenCount();
            }
            else if (value != Frame.Escape && pending.WrittenCount < MaxFrameBytes)
            {
                pending.GetSpan(1)[0] = escaped ? (byte)(value ^ Frame.EscapeMask) : value;
                pending.Advance(1);
            }
            escaped = value == Frame.Escape;
        }
        return frames;
    }

    private static void AddIfSound(ReadOnlySpan<byte> frame, List<Frame> frames)
    {
        if (
            frame.Length >= HeaderBytes + sizeof(uint)
            && frame[0] == Frame.Version
            && Crc32.HashToUInt32(frame[..^sizeof(uint)]) == BinaryPrimitives.ReadUInt32LittleEndian(frame[^sizeof(uint)..])
        )
        {
            var number = BinaryPrimitives.ReadUInt16LittleEndian(frame[2..]);
            frames.Add(new Frame((FrameType)frame[1], number, frame[HeaderBytes..^sizeof(uint)].ToArray()));
        }
    }
}

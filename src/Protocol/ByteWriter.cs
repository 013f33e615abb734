using System.Buffers;
using System.Runtime.InteropServices;
using System.Text;
using GaitCloud.Domain;

namespace GaitCloud.Protocol;

/// <summary>Writes the little-endian fields of a byte format.</summary>
public sealed class ByteWriter
{
    private readonly ArrayBufferWriter<byte> buffer = new();

    public ReadOnlySpan<byte> Written => buffer.WrittenSpan;

    public ByteWriter Write<T>(T value)
        where T : unmanaged => Array(new ReadOnlySpan<T>(in value));

    public ByteWriter Array<T>(ReadOnlySpan<T> values)
        where T : unmanaged
    {
        buffer.Write(MemoryMarshal.AsBytes(values));
        return this;
    }

    public ByteWriter Zeros(int count) => Array<byte>(new byte[count]);

    /// <summary>UTF-8 in a field of fixed size, filled up with zeros.</summary>
    public ByteWriter Text(string text, int size)
    {
        var bytes = Encoding.UTF8.GetBytes(text);
        return bytes.Length <= size
            ? Array<byte>(bytes).Zeros(size - bytes.Length)
            : throw new BadInputException($"'{text}' is too long for the device, which holds {size} bytes of it.");
    }

    public byte[] ToArray() => buffer.WrittenSpan.ToArray();
}

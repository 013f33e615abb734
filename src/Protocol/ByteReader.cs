using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;
using GaitCloud.Domain;

namespace GaitCloud.Protocol;

/// <summary>Reads the little-endian fields of a byte format, and names the format when the bytes run out.</summary>
public ref struct ByteReader(ReadOnlySpan<byte> bytes, string what)
{
    private ReadOnlySpan<byte> rest = bytes;

    public readonly int Remaining => rest.Length;

    public ReadOnlySpan<byte> Bytes(long count)
    {
        if (count < 0 || count > rest.Length)
        {
            throw new BadInputException($"The {what} is cut short.");
        }
        var taken = rest[..(int)count];
        rest = rest[(int)count..];
        return taken;
    }

    public T Read<T>()
        where T : unmanaged => MemoryMarshal.Read<T>(Bytes(Unsafe.SizeOf<T>()));

    public T[] Array<T>(long count)
        where T : unmanaged => MemoryMarshal.Cast<byte, T>(Bytes(count * Unsafe.SizeOf<T>())).ToArray();

    /// <summary>UTF-8 in a field of fixed size, filled up with zeros.</summary>
    public string Text(int size)
    {
        var field = Bytes(size);
        var end = field.IndexOf((byte)0);
        return Encoding.UTF8.GetString(end < 0 ? field : field[..end]);
    }
}

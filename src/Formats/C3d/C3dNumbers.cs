using System.Buffers.Binary;

namespace GaitCloud.Formats.C3d;

/// <summary>The processor that a C3D file was written for, by the code that the file has for it.</summary>
internal enum Processor
{
    Intel = 84,
    Dec = 85,
    Mips = 86,
}

internal static class C3dNumbers
{
    public static short Signed(this Processor processor, ReadOnlySpan<byte> bytes) =>
        processor == Processor.Mips ? BinaryPrimitives.ReadInt16BigEndian(bytes) : BinaryPrimitives.ReadInt16LittleEndian(bytes);

    public static ushort Unsigned(this Processor processor, ReadOnlySpan<byte> bytes) => (ushort)processor.Signed(bytes);

    public static float Real(this Processor processor, ReadOnlySpan<byte> bytes) =>
        processor switch
        {
            Processor.Intel => BinaryPrimitives.ReadSingleLittleEndian(bytes),
            Processor.Mips => BinaryPrimitives.ReadSingleBigEndian(bytes),

            // A DEC float is an IEEE one with its halves swapped and an exponent that is greater by two.
            _ => BitConverter.UInt32BitsToSingle(uint.RotateLeft(BinaryPrimitives.ReadUInt32LittleEndian(bytes), 16)) / 4,
        };
}

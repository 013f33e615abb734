using System.Buffers.Binary;
using System.IO.Compression;

namespace GaitCloud.Platform.Recordings;

/// <summary>
/// Packs a block of samples without loss. Version 1 is a version byte, the row count (int32) and column count (uint16),
/// little-endian, then Brotli of each column in turn: one byte for its decimal places (255: raw IEEE 754 bits), then the
/// zigzagged differences of its values as integers, in four byte planes. Neighbouring samples are close, so the upper
/// planes are nearly all zeros.
/// </summary>
public static class ChunkCodec
{
    private const byte Version = 1;
    private const int HeaderBytes = 7;
    private const byte RawBits = 255;
    private const int DecimalGap = int.MinValue;

    private static readonly double[] PowersOfTen = [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6];

    /// <summary>Values holds one row of all columns after another.</summary>
    public static byte[] Encode(ReadOnlySpan<float> values, int columns)
    {
        var rows = values.Length / columns;
        var plain = new byte[columns * ColumnBytes(rows)];
        var integers = new int[rows];
        for (var column = 0; column < columns; column++)
        {
            var target = plain.AsSpan(column * ColumnBytes(rows));
            target[0] = ToIntegers(values[Math.Min(column, values.Length)..], columns, integers);
            for (int row = 0, previous = 0; row < rows; previous = integers[row++])
            {
                var difference = unchecked(integers[row] - previous);
                var zigzag = (difference << 1) ^ (difference >> 31);
                for (var plane = 0; plane < sizeof(int); plane++)
                {
                    target[1 + plane * rows + row] = (byte)(zigzag >> (8 * plane));
                }
            }
        }

        var packed = new byte[HeaderBytes + BrotliEncoder.GetMaxCompressedLength(plain.Length)];
        packed[0] = Version;
        BinaryPrimitives.WriteInt32LittleEndian(packed.AsSpan(1), rows);
        BinaryPrimitives.WriteUInt16LittleEndian(packed.AsSpan(5), checked((ushort)columns));
        return BrotliEncoder.TryCompress(plain, packed.AsSpan(HeaderBytes), out var written, quality: 2, window: 16)
            ? packed[..(HeaderBytes + written)]
            : throw new InvalidOperationException("Brotli needed more room than its stated maximum.");
    }

    /// <summary>The values of the wanted columns, an array for each.</summary>
    public static float[][] Decode(ReadOnlySpan<byte> chunk, IReadOnlyList<int> wantedColumns)
    {
        if (chunk.Length < HeaderBytes || chunk[0] != Version)
        {
            throw new InvalidDataException("A stored chunk of samples is damaged, or was written by a newer GaitCloud.");
        }
        var rows = BinaryPrimitives.ReadInt32LittleEndian(chunk[1..]);
        var plain = new byte[BinaryPrimitives.ReadUInt16LittleEndian(chunk[5..]) * ColumnBytes(rows)];
        if (!BrotliDecoder.TryDecompress(chunk[HeaderBytes..], plain, out var written) || written != plain.Length)
        {
            throw new InvalidDataException("A stored chunk of samples is damaged.");
        }
        return [.. wantedColumns.Select(column => DecodeColumn(plain.AsSpan(column * ColumnBytes(rows)), rows))];
    }

    private static int ColumnBytes(int rows) => 1 + rows * sizeof(int);

    /// <summary>
    /// Files hold short decimals, whose float bits look random. Where every value is one, scale them to whole numbers.
    /// </summary>
    private static byte ToIntegers(ReadOnlySpan<float> values, int stride, int[] integers)
    {
        for (byte places = 0; places < PowersOfTen.Length; places++)
        {
            var row = 0;
            for (; row < integers.Length; row++)
            {
                var value = values[row * stride];
                integers[row] = float.IsNaN(value) ? DecimalGap : (int)Math.Round(value * PowersOfTen[places]);
                if (!FromInteger(integers[row], places).Equals(value))
                {
                    break;
                }
            }
            if (row == integers.Length)
            {
                return places;
            }
        }
        for (var row = 0; row < integers.Length; row++)
        {
            integers[row] = BitConverter.SingleToInt32Bits(values[row * stride]);
        }
        return RawBits;
    }

    private static float FromInteger(int integer, byte places) =>
        places == RawBits ? BitConverter.Int32BitsToSingle(integer)
        : integer == DecimalGap ? float.NaN
        : (float)(integer / PowersOfTen[places]);

    private static float[] DecodeColumn(ReadOnlySpan<byte> column, int rows)
    {
        var values = new float[rows];
        for (int row = 0, integer = 0; row < rows; row++)
        {
            var zigzag = 0;
            for (var plane = 0; plane < sizeof(int); plane++)
            {
                zigzag |= column[1 + plane * rows + row] << (8 * plane);
            }
            integer = unchecked(integer + ((zigzag >>> 1) ^ -(zigzag & 1)));
            values[row] = FromInteger(integer, column[0]);
        }
        return values;
    }
}

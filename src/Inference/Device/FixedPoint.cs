using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using GaitCloud.Protocol;
using GaitCloud.Protocol.Package;
using static System.Runtime.InteropServices.MemoryMarshal;

namespace GaitCloud.Inference.Device;

/// <summary>The device's arithmetic. Each function has a twin in the firmware's fixed.h or kernel.c, equal to the bit.</summary>
internal static class FixedPoint
{
    /// <summary>What stands for 1 in the results of <see cref="Sigmoid"/> and <see cref="Tanh"/>.</summary>
    public const int One = 1 << 15;

    /// <summary>What stands for the distance between two points of a <see cref="Spline"/>.</summary>
    public const int Position = 1 << 12;

    private static readonly int[] SigmoidTable =
    [
        .. Enumerable.Range(-256, 513).Select(i => (int)Math.Min(One - 1, Math.Round(One / (1 + Math.Exp(-i / 16.0))))),
    ];

    public static short Saturate(long value) => (short)Math.Clamp(value, short.MinValue, short.MaxValue);

    public static long ShiftRounded(long value, int bits) => (value + (1L << bits >> 1)) >> bits;

    public static long DivideRounded(long value, long divisor) => (value + (value < 0 ? -divisor : divisor) / 2) / divisor;

    /// <summary>From a raw angle to the unit of forecasts.</summary>
    public static short ToOutput(long rawAngle) => Saturate(ShiftRounded(rawAngle, 3));

    public static int ToRaw(float value, int fractionBits) =>
        (int)
            Math.Clamp(
                Math.Round(Math.ScaleB(value, fractionBits), MidpointRounding.AwayFromZero),
                -DeviceUnits.RawLimit,
                DeviceUnits.RawLimit
            );

    /// <summary>Takes 11 fraction bits and gives 15.</summary>
    public static int Sigmoid(short x)
    {
        var index = (x >> 7) + 256;
        var below = SigmoidTable[index];
        return below + (((SigmoidTable[index + 1] - below) * (x & 127) + 64) >> 7);
    }

    public static int Tanh(short x) => 2 * Sigmoid(Saturate(2 * x)) - One;

    /// <summary>The Catmull-Rom curve through four evenly spaced values, a share of the way from the second to the third.</summary>
    public static int Spline(int before, int from, int to, int after, int share)
    {
        var sum = (3L * (from - to) + after - before) * share >> 12;
        sum = (sum + 2 * before - 5 * from + 4 * to - after) * share >> 12;
        return from + (int)(((sum + to - before) * share + Position) >> 13);
    }

    /// <summary>The direction of a point, in 1/65,536 of a turn from the x axis, to within 0.07 % of a turn.</summary>
    public static int Turns(int x, int y)
    {
        var (across, along) = (Math.Abs(x), Math.Abs(y));
        var slope = (Math.Min(across, along) << 15) / Math.Max(1, Math.Max(across, along));
        var eighth = slope * (8192 + (2847 * (One - slope) >> 15)) >> 15;
        var quarter = along > across ? 16384 - eighth : eighth;
        var half = x < 0 ? One - quarter : quarter;
        return (y < 0 ? -half : half) & 0xFFFF;
    }

    /// <summary>Fills <paramref name="results"/>, four for each block. Sums wrap, but no compiled model's can.</summary>
    public static void Multiply(ReadOnlySpan<short> weights, ReadOnlySpan<short> inputs, int shift, Span<short> results)
    {
        var pairs = Cast<short, int>(inputs);
        var vectors = Cast<short, Vector128<short>>(weights);
        for (var row = 0; row < results.Length; row += WeightBlocks.Rows)
        {
            var sums = vectors[0].AsInt32();
            var block = vectors.Slice(1, pairs.Length);
            for (var pair = 0; pair < pairs.Length; pair++)
            {
                sums += MultiplyPairs(block[pair], Vector128.Create(pairs[pair]).AsInt16());
            }
            for (var i = 0; i < WeightBlocks.Rows; i++)
            {
                results[row + i] = Saturate(sums[i] >> shift);
            }
            vectors = vectors[(1 + pairs.Length)..];
        }
    }

    private static Vector128<int> MultiplyPairs(Vector128<short> left, Vector128<short> right) =>
        Sse2.IsSupported
            ? Sse2.MultiplyAddAdjacent(left, right)
            : (left.AsInt32() << 16 >> 16) * (right.AsInt32() << 16 >> 16) + (left.AsInt32() >> 16) * (right.AsInt32() >> 16);
}

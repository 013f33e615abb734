using CsCheck;
using GaitCloud.Platform.Recordings;

namespace GaitCloud.Platform.Tests;

public class ChunkCodecTests
{
    private static readonly Gen<float> ShortDecimals = Gen.Int[-2_000_000, 2_000_000].Select(n => (float)(n / 1000.0));

    private static readonly Gen<float> Awkward = Gen.OneOf<float>(
        float.NaN,
        float.PositiveInfinity,
        float.NegativeInfinity,
        float.MaxValue,
        float.MinValue,
        float.Epsilon,
        int.MinValue,
        int.MaxValue,
        0
    );

    [Fact]
    public void Any_block_comes_back_value_for_value()
    {
        Gen<float>[] kinds = [ShortDecimals, Gen.Float, Gen.Frequency<float>((9, ShortDecimals), (1, Awkward))];
        var blocks = Gen.Int[0, 300]
            .SelectMany(rows => Gen.Int[0, kinds.Length - 1].SelectMany(kind => kinds[kind].Array[rows]).Array[1, 6]);
        var random = PCG.Parse("0000000000aa");
        for (var i = 0; i < 500; i++)
        {
            var columns = blocks.Generate(random, null, out _);
            float[] rows = [.. Enumerable.Range(0, columns[0].Length).SelectMany(row => columns.Select(values => values[row]))];

            Assert.Equal(
                columns,
                ChunkCodec.Decode(ChunkCodec.Encode(rows, columns.Length), [.. Enumerable.Range(0, columns.Length)])
            );
        }
    }

    [Fact]
    public void A_smooth_angle_with_two_decimals_takes_under_a_byte_and_a_half_a_value()
    {
        float[] knee = [.. Enumerable.Range(0, 1000).Select(i => (float)Math.Round(30 + 30 * Math.Sin(i / 17.0), 2))];

        Assert.InRange(ChunkCodec.Encode(knee, 1).Length, 1, 1500);
    }

    [Fact]
    public void A_cut_chunk_or_a_later_version_is_refused()
    {
        var chunk = ChunkCodec.Encode([1, 2, 3, 4], 2);

        Assert.Throws<InvalidDataException>(() => ChunkCodec.Decode(chunk.AsSpan(..^2), [0]));
        Assert.Throws<InvalidDataException>(() => ChunkCodec.Decode([2, .. chunk[1..]], [0]));
    }
}

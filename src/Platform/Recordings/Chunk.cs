using GaitCloud.Platform.Storage;

namespace GaitCloud.Platform.Recordings;

/// <summary>Consecutive samples of one of a trial's streams. Samples that no chunk covers are a gap.</summary>
internal sealed class Chunk : ClinicRow
{
    /// <summary>A bound on every chunk, so that a read can find the one that covers a sample by index alone.</summary>
    public const int MaxRows = 65_536;

    public required Guid TrialId { get; init; }
    public required int Stream { get; init; }
    public required long FirstSample { get; init; }
    public required int Rows { get; init; }

    /// <summary>Each column's least and greatest value, so that an hour can be drawn without unpacking it.</summary>
    public required float[] Extremes { get; init; }

    /// <summary>See <see cref="ChunkCodec"/>.</summary>
    public required byte[] Data { get; init; }

    public static Chunk Pack(Guid trialId, int stream, long firstSample, ReadOnlySpan<float> values, int columns)
    {
        var extremes = new float[2 * columns];
        Array.Fill(extremes, float.NaN);
        for (var i = 0; i < values.Length; i++)
        {
            var at = 2 * (i % columns);
            extremes[at] = float.MinNumber(extremes[at], values[i]);
            extremes[at + 1] = float.MaxNumber(extremes[at + 1], values[i]);
        }
        return new Chunk
        {
            TrialId = trialId,
            Stream = stream,
            FirstSample = firstSample,
            Rows = values.Length / columns,
            Extremes = extremes,
            Data = ChunkCodec.Encode(values, columns),
        };
    }
}

using System.Runtime.CompilerServices;
using GaitCloud.Domain.Recordings;
using GaitCloud.Platform.Storage;
using Microsoft.EntityFrameworkCore;

namespace GaitCloud.Platform.Recordings;

/// <summary>Turns stored chunks back into recordings.</summary>
internal static class SampleReader
{
    /// <summary>The part of a trial that trimming has kept.</summary>
    public static Task<Recording> ReadKeptAsync(this GaitDb db, Trial trial, Func<string, bool> wanted, CancellationToken ct) =>
        db.ReadAsync(trial, trial.KeptStartS, trial.KeptEndS, wanted, ct);

    /// <summary>A stretch of a trial in consecutive parts, so that memory does not grow with its length.</summary>
    public static async IAsyncEnumerable<Recording> ReadInPartsAsync(
        this GaitDb db,
        Trial trial,
        double startS,
        double endS,
        double partS,
        Func<string, bool> wanted,
        [EnumeratorCancellation] CancellationToken ct
    )
    {
        for (var fromS = startS; fromS < endS; fromS += partS)
        {
            yield return await db.ReadAsync(trial, fromS, Math.Min(fromS + partS, endS), wanted, ct);
        }
    }

    public static async Task<Recording> ReadAsync(
        this GaitDb db,
        Trial trial,
        double startS,
        double endS,
        Func<string, bool> wanted,
        CancellationToken ct
    )
    {
        var channels = new List<Channel>();
        foreach (var (index, stream) in trial.Streams.Index())
        {
            var columns = WantedColumns(stream, wanted);
            if (columns.Count == 0)
            {
                continue;
            }
            var (first, end) = (Sampling.IndexAt(startS, stream.RateHz), Sampling.IndexAt(endS, stream.RateHz));
            var read = columns
                .Select(column => new Channel(stream.Channels[column], stream.RateHz, new float[end - first])
                {
                    IsEstimated = stream.IsEstimated,
                })
                .ToList();
            read.ForEach(channel => Array.Fill(channel.Values, float.NaN));
            await foreach (var chunk in db.ChunksCovering(trial, index, first, end).AsAsyncEnumerable().WithCancellation(ct))
            {
                var from = Math.Max(first, chunk.FirstSample);
                var count = Math.Min(end, chunk.FirstSample + chunk.Rows) - from;
                foreach (var (channel, values) in read.Zip(ChunkCodec.Decode(chunk.Data, columns)))
                {
                    Array.Copy(values, from - chunk.FirstSample, channel.Values, from - first, count);
                }
            }
            channels.AddRange(read);
        }
        return new Recording([]) { Activities = trial.Activities, Events = trial.Events }.Slice(startS, endS) with
        {
            Channels = channels,
        };
    }

    public static List<int> WantedColumns(SampleStream stream, Func<string, bool> wanted) =>
        [.. Enumerable.Range(0, stream.Channels.Count).Where(column => wanted(stream.Channels[column]))];

    public static IQueryable<Chunk> ChunksCovering(this GaitDb db, Trial trial, int stream, long first, long end) =>
        db
            .Chunks.AsNoTracking()
            .Where(chunk =>
                chunk.TrialId == trial.Id
                && chunk.Stream == stream
                && chunk.FirstSample > first - Chunk.MaxRows
                && chunk.FirstSample < end
                && chunk.FirstSample + chunk.Rows > first
            );
}

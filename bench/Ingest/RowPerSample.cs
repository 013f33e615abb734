using System.Diagnostics;
using NpgsqlTypes;

namespace GaitCloud.Bench.Ingest;

/// <summary>
/// The usual alternative to chunks, at its best: a row for each sample with a column for each channel, written by binary COPY
/// straight into the same Postgres as fast as it goes, in the same two-second batches, with no server and no viewers beside it.
/// </summary>
internal static class RowPerSample
{
    private const int Writers = 4;
    private const int BatchRows = 2 * LoadDevice.RateHz;

    private static readonly TimeSpan Duration = TimeSpan.FromSeconds(15);

    public static async Task<(double ValuesPerS, double BytesPerValue)> MeasureAsync(BenchServer server, CancellationToken ct)
    {
        var channels = string.Concat(Enumerable.Range(0, LoadDevice.Columns).Select(column => $"channel_{column} float4, "));
        await server.QueryAsync<object?>(
            $"CREATE TABLE samples (trial uuid, sample int8, {channels}PRIMARY KEY (trial, sample))",
            ct
        );
        var clock = Stopwatch.StartNew();
        var rows = await Task.WhenAll(Enumerable.Range(0, Writers).Select(_ => WriteAsync(server, clock, ct)));
        var values = (double)rows.Sum() * LoadDevice.Columns;
        var valuesPerS = values / clock.Elapsed.TotalSeconds;
        return (valuesPerS, await server.QueryAsync<long>("SELECT pg_total_relation_size('samples')", ct) / values);
    }

    private static async Task<long> WriteAsync(BenchServer server, Stopwatch clock, CancellationToken ct)
    {
        await using var connection = await server.Database.OpenConnectionAsync(ct);
        var trial = Guid.NewGuid();
        var written = 0L;
        for (; clock.Elapsed < Duration; written += BatchRows)
        {
            await using var copy = await connection.BeginBinaryImportAsync("COPY samples FROM STDIN (FORMAT BINARY)", ct);
            for (var sample = written; sample < written + BatchRows; sample++)
            {
                copy.StartRow();
                copy.Write(trial, NpgsqlDbType.Uuid);
                copy.Write(sample, NpgsqlDbType.Bigint);
                for (var column = 0; column < LoadDevice.Columns; column++)
                {
                    copy.Write((float)(sample + column), NpgsqlDbType.Real);
                }
            }
            await copy.CompleteAsync(ct);
        }
        return written;
    }
}

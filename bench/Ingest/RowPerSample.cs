using System.Diagnostics;

namespace GaitCloud.Bench.Ingest;

/// <summary>
/// The usual alternative to chunks, at its best: a row for each sample of each channel, written straight into the same
/// Postgres as fast as it goes, in the same two-second batches, with no server and no viewers to share the machine with.
/// </summary>
internal static class RowPerSample
{
    private const int Writers = 4;
    private const int BatchValues = 2 * LoadDevice.RateHz * LoadDevice.Columns;

    private static readonly TimeSpan Duration = TimeSpan.FromSeconds(15);

    public static async Task<(double ValuesPerS, double BytesPerValue)> MeasureAsync(BenchServer server, CancellationToken ct)
    {
        await server.QueryAsync<object?>(
            "CREATE TABLE samples (trial uuid, channel int2, sample int8, value float4, PRIMARY KEY (trial, channel, sample))",
            ct
        );
        var values = Enumerable.Range(0, BatchValues).Select(i => (float)i).ToArray();
        var clock = Stopwatch.StartNew();
        var written = await Task.WhenAll(
            Enumerable
                .Range(0, Writers)
                .Select(async _ =>
                {
                    var (trial, count) = (Guid.NewGuid(), 0L);
                    for (; clock.Elapsed < Duration; count += BatchValues)
                    {
                        await using var insert = server.Database.CreateCommand(
                            $"INSERT INTO samples SELECT $1, (n - 1) % {LoadDevice.Columns}, ($2 + n - 1) / {LoadDevice.Columns}, value "
                                + "FROM unnest($3) WITH ORDINALITY AS batch(value, n) ON CONFLICT DO NOTHING"
                        );
                        Array.ForEach<object>([trial, count, values], parameter => insert.Parameters.AddWithValue(parameter));
                        await insert.ExecuteNonQueryAsync(ct);
                    }
                    return count;
                })
        );
        var valuesPerS = written.Sum() / clock.Elapsed.TotalSeconds;
        return (
            valuesPerS,
            (double)await server.QueryAsync<long>("SELECT pg_total_relation_size('samples')", ct) / written.Sum()
        );
    }
}

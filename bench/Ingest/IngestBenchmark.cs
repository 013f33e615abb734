using System.Collections.Concurrent;
using System.CommandLine;
using System.Diagnostics;
using GaitCloud.Domain;
using GaitCloud.Protocol.Hub;
using Microsoft.AspNetCore.SignalR.Client;
using Microsoft.Extensions.DependencyInjection;

namespace GaitCloud.Bench.Ingest;

/// <summary>How many devices one server holds. It exits with 1 if a value is lost or doubled, or a viewer misses a frame.</summary>
public static class IngestBenchmark
{
    private const int Watched = 10;

    private static readonly string[] Losses = ["values_lost", "values_doubled", "viewer_frames_dropped"];

    public static Command Create()
    {
        var devices = new Option<int>("--devices") { Description = "How many stream at once.", DefaultValueFactory = _ => 250 };
        var seconds = new Option<int>("--seconds") { Description = "How long they stream.", DefaultValueFactory = _ => 60 };
        var firstRelease = new Option<bool>("--first-release-agents")
        {
            Description = "Every device sends ten live frames a second, watched or not.",
        };
        var command = new Command("ingest", "Devices streaming to a real server and Postgres on loopback.")
        {
            devices,
            seconds,
            firstRelease,
        };
        command.SetAction(
            async (parsed, ct) =>
            {
                if (parsed.GetValue(devices) is < 1 or > 5000 || parsed.GetValue(seconds) is < 5 or > 3600)
                {
                    throw new BadInputException("--devices must be from 1 to 5000, and --seconds from 5 to 3600.");
                }
                var figures = await RunAsync(
                    parsed.GetValue(devices),
                    parsed.GetValue(seconds),
                    parsed.GetValue(firstRelease),
                    ct
                );
                Benchmarks.Print(parsed, figures);
                return Array.Exists(Losses, loss => figures[loss] != 0) ? 1 : 0;
            }
        );
        return command;
    }

    private static async Task<Dictionary<string, double>> RunAsync(
        int count,
        int seconds,
        bool alwaysHurries,
        CancellationToken ct
    )
    {
        await using var server = await BenchServer.StartAsync(ct);
        await Console.Error.WriteLineAsync($"Enrolling {count} devices.");
        var devices = new LoadDevice[count];
        await Parallel.ForAsync(0, count, ct, async (number, cancel) =>
            devices[number] = await LoadDevice.EnrolAsync(server, number, cancel)
        );

        await Console.Error.WriteLineAsync($"Streaming for {seconds} s.");
        using var streamed = CancellationTokenSource.CreateLinkedTokenSource(ct);
        var delaysMs = new ConcurrentBag<double>();
        var watched = devices.Where((_, i) => i % Math.Max(1, count / Watched) == 0).Take(Watched).ToList();
        var viewers = await Task.WhenAll(watched.Select(device => WatchAsync(server, device, delaysMs, streamed.Token)));

        // A viewer is connected before the server has begun its stream.
        await Task.Delay(2000, ct);
        await Parallel.ForEachAsync(devices, ct, async (device, cancel) => await device.PrepareAsync(cancel));
        var (cpuBeforeS, ownCpuBefore, memoryMb) = (server.Usage.CpuS, Environment.CpuUsage.TotalTime, new List<double>());

        // Real agents do not upload in step, so their starts are spread over one upload interval.
        var streaming = Task.WhenAll(
            devices.Select(
                async (device, i) =>
                {
                    await device.StreamAsync(seconds, TimeSpan.FromSeconds(2.0 * i / count), alwaysHurries, ct);
                    return Stopwatch.GetElapsedTime(device.StartTimestamp).TotalSeconds;
                }
            )
        );
        while (await Task.WhenAny(streaming, Task.Delay(1000, ct)) != streaming)
        {
            ct.ThrowIfCancellationRequested();
            memoryMb.Add(server.Usage.MemoryMb);
        }
        var elapsedS = (await streaming).Max();
        var cpuS = server.Usage.CpuS - cpuBeforeS;
        var ownCpuS = (Environment.CpuUsage.TotalTime - ownCpuBefore).TotalSeconds;

        // The last frames are still on their way.
        await Task.Delay(1000, ct);
        await streamed.CancelAsync();
        await Task.WhenAll(viewers).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

        await Console.Error.WriteLineAsync("Reading every value back.");
        var sent = (long)count * seconds * LoadDevice.RateHz * LoadDevice.Columns;
        var intact = 0L;
        await Parallel.ForEachAsync(devices, ct, async (device, cancel) =>
        {
            await device.DisposeAsync();
            Interlocked.Add(ref intact, await device.CountIntactAsync(server, cancel));
        });
        var stored = LoadDevice.Columns * await server.QueryAsync<long>("SELECT sum(rows) FROM chunks", ct);
        var delays = delaysMs.Order().ToList();
        var (rowValuesPerS, rowBytes) = await RowPerSample.MeasureAsync(server, ct);
        return new()
        {
            ["devices"] = count,
            ["values_per_second"] = intact / elapsedS,
            ["values_lost"] = sent - intact,
            ["values_doubled"] = stored - intact,
            ["viewer_median_ms"] = delays[delays.Count / 2],
            ["viewer_p99_ms"] = delays[(int)(0.99 * delays.Count)],
            ["viewer_frames_dropped"] = watched.Count * seconds * 10 - delays.Count,
            ["server_memory_half_way_mb"] = memoryMb[memoryMb.Count / 2],
            ["server_memory_end_mb"] = memoryMb[^1],
            ["server_memory_peak_mb"] = memoryMb.Max(),
            ["server_cores"] = cpuS / elapsedS,
            ["generator_cores"] = ownCpuS / elapsedS,
            ["bytes_per_value"] = (double)await server.QueryAsync<long>("SELECT pg_total_relation_size('chunks')", ct) / stored,
            ["row_per_sample_values_per_second"] = rowValuesPerS,
            ["row_per_sample_bytes_per_value"] = rowBytes,
        };
    }

    /// <summary>
    /// Connects, and returns the task that watches. A frame's delay is that of its oldest sample, so it includes the agent's
    /// batching.
    /// </summary>
    private static async Task<Task> WatchAsync(
        BenchServer server,
        LoadDevice device,
        ConcurrentBag<double> delaysMs,
        CancellationToken ct
    )
    {
        var hub = new HubConnectionBuilder()
            .AddMessagePackProtocol()
            .WithUrl(new Uri(server.Address, "hubs/v1/live"), options =>
                options.AccessTokenProvider = () => Task.FromResult<string?>(server.Token)
            )
            .Build();
        await hub.StartAsync(ct);
        var updates = await hub.StreamAsChannelAsync<Update>("Watch", device.Id, ct);
        return Task.Run(
            async () =>
            {
                await using var connection = hub;
                await foreach (var update in updates.ReadAllAsync(ct))
                {
                    var takenS = update.Frame.FirstSample / update.Frame.RateHz;
                    delaysMs.Add(Stopwatch.GetElapsedTime(device.StartTimestamp).TotalMilliseconds - 1000 * takenS);
                }
            },
            ct
        );
    }

    public sealed record Update(LiveFrame Frame);
}

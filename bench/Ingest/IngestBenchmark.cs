using System.Collections.Concurrent;
using System.CommandLine;
using System.Diagnostics;
using GaitCloud.Domain;
using GaitCloud.Protocol.Hub;
using Microsoft.AspNetCore.SignalR.Client;
using Microsoft.Extensions.DependencyInjection;

namespace GaitCloud.Bench.Ingest;

public static class IngestBenchmark
{
    private const int Watched = 10;

    public static Command Create()
    {
        var devices = new Option<int>("--devices") { Description = "How many stream at once.", DefaultValueFactory = _ => 250 };
        var seconds = new Option<int>("--seconds") { Description = "How long they stream.", DefaultValueFactory = _ => 60 };
        var command = new Command("ingest", "Devices streaming to a real server and Postgres on loopback.") { devices, seconds };
        command.SetAction(
            async (parsed, ct) =>
                Benchmarks.Print(
                    parsed,
                    (parsed.GetValue(devices), parsed.GetValue(seconds)) is ( >= 1 and <= 5000, >= 5 and <= 3600)
                        ? await RunAsync(parsed.GetValue(devices), parsed.GetValue(seconds), ct)
                        : throw new BadInputException("--devices must be from 1 to 5000, and --seconds from 5 to 3600.")
                )
        );
        return command;
    }

    private static async Task<Dictionary<string, double>> RunAsync(int count, int seconds, CancellationToken ct)
    {
        await using var server = await BenchServer.StartAsync(ct);
        await Console.Error.WriteLineAsync($"Enrolling {count} devices.");
        var devices = new List<LoadDevice>();
        for (var number = 0; number < count; number++)
        {
            devices.Add(await LoadDevice.EnrolAsync(server, number, ct));
        }

        await Console.Error.WriteLineAsync($"Streaming for {seconds} s.");
        using var streamed = CancellationTokenSource.CreateLinkedTokenSource(ct);
        var delaysMs = new ConcurrentBag<double>();
        var watched = devices.Where((_, i) => i % Math.Max(1, count / Watched) == 0).Take(Watched).ToList();
        var viewers = await Task.WhenAll(watched.Select(device => WatchAsync(server, device, delaysMs, streamed.Token)));
        var (cpuBeforeS, ownCpuBefore, memoryMb) = (server.Usage.CpuS, Environment.CpuUsage.TotalTime, new List<double>());

        // Real agents do not upload in step, so their starts are spread over one upload interval.
        var streaming = Task.WhenAll(
            devices.Select(
                async (device, i) =>
                {
                    await device.StreamAsync(seconds, TimeSpan.FromSeconds(2.0 * i / count), ct);
                    return Stopwatch.GetElapsedTime(device.StartTimestamp).TotalSeconds;
                }
            )
        );
        while (await Task.WhenAny(streaming, Task.Delay(1000, ct)) != streaming)
        {
            ct.ThrowIfCancellationRequested();
            memoryMb.Add(server.Usage.MemoryMb);
        }
        var (elapsedS, cpuS) = ((await streaming).Max(), server.Usage.CpuS - cpuBeforeS);
        var ownCpuS = (Environment.CpuUsage.TotalTime - ownCpuBefore).TotalSeconds;
        await streamed.CancelAsync();
        await Task.WhenAll(viewers).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

        await Console.Error.WriteLineAsync("Reading every value back.");
        var (sent, intact) = ((long)count * seconds * LoadDevice.RateHz * LoadDevice.Columns, 0L);
        foreach (var device in devices)
        {
            await device.DisposeAsync();
            intact += await device.CountIntactAsync(server, ct);
        }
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

using System.CommandLine;
using System.Text.Json.Nodes;
using GaitCloud.Domain;
using GaitCloud.Domain.Recordings;
using GaitCloud.Domain.Simulation;
using GaitCloud.Formats;

namespace GaitCloud.Bench.Ingest;

/// <summary>What a long history costs: a fine-tune's time, and a base training's memory, over many hours of stored recordings.</summary>
internal static class HistoryBenchmark
{
    private const int People = 10;
    private const int TrialS = 360;
    private const int EmgChannels = 8;
    private const int EmgRateHz = 1000;

    public static Command Create()
    {
        var hours = new Option<int>("--hours") { Description = "Of all ten people together.", DefaultValueFactory = _ => 10 };
        var command = new Command("history", "A fine-tune's time and a base training's memory, over a long history with EMG.")
        {
            hours,
        };
        command.SetAction(
            async (parsed, ct) =>
            {
                if (parsed.GetValue(hours) is < 1 or > 200)
                {
                    throw new BadInputException("--hours must be from 1 to 200.");
                }
                Benchmarks.Print(parsed, await RunAsync(parsed.GetValue(hours), ct));
            }
        );
        return command;
    }

    private static async Task<Dictionary<string, double>> RunAsync(int hours, CancellationToken ct)
    {
        await using var server = await BenchServer.StartAsync(ct);
        await Console.Error.WriteLineAsync($"Storing {hours} h of simulated recordings.");
        for (var person = 1; person <= People; person++)
        {
            await UploadAsync(server, person, ct);
        }
        while (await server.QueryAsync<long>("SELECT count(*) FROM trials WHERE review_due_at IS NULL", ct) < People)
        {
            await Task.Delay(200, ct);
        }
        await server.QueryAsync<object?>(CopySql(hours * 3600 / (People * TrialS) - 1), ct);

        await Console.Error.WriteLineAsync("Training.");
        var memoryBeforeMb = server.Usage.MemoryMb;
        var trained = await FinishAsync(server, "training-runs", new { Settings = new { Effort = 0.01 } }, ct);
        var peakMb = server.PeakMemoryMb;

        // One whom the base model held out, since what it learned from cannot judge a fine-tune.
        var patient = await server.QueryAsync<Guid>(
            "SELECT trials.patient_id FROM trials, training_runs WHERE trials.id = held_out_trial_ids[1]",
            ct
        );
        var tuned = await FinishAsync(server, $"patients/{patient}/fine-tunes", new { BaseModelId = trained["modelId"] }, ct);
        static double Seconds(JsonNode run) =>
            ((DateTimeOffset)run["finishedAt"]! - (DateTimeOffset)run["createdAt"]!).TotalSeconds;
        return new()
        {
            ["hours"] = await server.QueryAsync<double>("SELECT sum(duration_s) / 3600 FROM trials", ct),
            ["all_samples_mb"] =
                hours * 3600.0 * sizeof(float) * (EmgChannels * EmgRateHz + Leg(1).Channels.Count * SimulatedPerson.RateHz) / 1e6,
            ["server_memory_before_mb"] = memoryBeforeMb,
            ["server_memory_peak_mb"] = peakMb,
            ["base_run_s"] = Seconds(trained),
            ["fine_tune_s"] = Seconds(tuned),
        };
    }

    private static Recording Leg(int person)
    {
        var whole = new SimulatedPerson(person).Wander(TrialS);
        return whole with
        {
            Channels =
            [
                .. whole.Channels.Where(each => each.Name.Contains("_l_") && each.Name.Split('_')[0] is "knee" or "shank"),
            ],
        };
    }

    private static Task<JsonNode> UploadAsync(BenchServer server, int person, CancellationToken ct)
    {
        var csv = new StringWriter();
        StandardCsvWriter.Write(Leg(person), csv);
        var path = $"uploads?path=Simulated {person}/wander.csv&consents=true&simulated=true";
        return server.SendAsync(HttpMethod.Post, path, new StringContent(csv.ToString()), ct);
    }

    /// <summary>
    /// Gives each trial an EMG stream, and repeats it. The stream has no chunks, so it costs no disk, but a run that read it
    /// would hold all its samples as gaps.
    /// </summary>
    private static string CopySql(int copies) =>
        $"""
            UPDATE trials SET streams = streams || jsonb_build_object(
                'rateHz', {EmgRateHz},
                'channels', (SELECT jsonb_agg('muscle' || n || '_emg_l_v') FROM generate_series(1, {EmgChannels}) n));
            CREATE TEMP TABLE copies AS SELECT id AS original, gen_random_uuid() AS id, n FROM trials, generate_series(1, {copies}) n;
            INSERT INTO trials SELECT (copy).* FROM trials t JOIN copies c ON c.original = t.id, jsonb_populate_record(
                t, jsonb_build_object('id', c.id, 'started_at', t.started_at - n * interval '1 day')) copy;
            INSERT INTO chunks (clinic_id, trial_id, stream, first_sample, rows, extremes, data)
            SELECT clinic_id, c.id, stream, first_sample, rows, extremes, data FROM chunks JOIN copies c ON c.original = trial_id;
            ANALYZE;
            """;

    private static async Task<JsonNode> FinishAsync(BenchServer server, string path, object request, CancellationToken ct)
    {
        var run = await server.SendAsync(HttpMethod.Post, path, request, ct);
        while (run["finishedAt"] is null)
        {
            await Task.Delay(200, ct);
            run = await server.SendAsync(HttpMethod.Get, $"training-runs/{run["id"]}", null, ct);
        }
        return run["modelId"] is null ? throw new InvalidOperationException($"The run failed: {run["error"]}") : run;
    }
}

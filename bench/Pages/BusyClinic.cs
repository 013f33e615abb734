using System.Text.Json.Nodes;
using GaitCloud.Domain.Recordings;
using GaitCloud.Domain.Simulation;
using GaitCloud.Formats;

namespace GaitCloud.Bench.Pages;

/// <summary>
/// Imports one patient's ten visits through the API, and copies their rows in SQL until there are a thousand such patients.
/// </summary>
internal static class BusyClinic
{
    /// <summary>
    /// Each copy has its trials and gait measures, and fifty are in the typical group. The copies have no samples or single strides,
    /// which pages reach only by index.
    /// </summary>
    private const string Copy = """
        CREATE FUNCTION pg_temp.copy_of(id uuid, n int) RETURNS uuid LANGUAGE sql RETURN md5(id::text || n)::uuid;
        CREATE TEMP TABLE copies AS SELECT generate_series(1, 999) AS n;
        INSERT INTO patients SELECT (copy).* FROM patients p, copies, jsonb_populate_record(p, jsonb_build_object(
            'id', pg_temp.copy_of(id, n), 'pseudonym', 'P-' || n, 'name', 'Simulated ' || n, 'is_typical', n <= 50)) copy;
        INSERT INTO sessions SELECT (copy).* FROM sessions s, copies, jsonb_populate_record(s, jsonb_build_object(
            'id', pg_temp.copy_of(id, n), 'patient_id', pg_temp.copy_of(patient_id, n))) copy;
        INSERT INTO trials SELECT (copy).* FROM trials t, copies, jsonb_populate_record(t, jsonb_build_object(
            'id', pg_temp.copy_of(id, n), 'patient_id', pg_temp.copy_of(patient_id, n), 'session_id', pg_temp.copy_of(session_id, n))) copy;
        INSERT INTO trial_gaits SELECT (copy).* FROM trial_gaits g, copies, jsonb_populate_record(g, jsonb_build_object(
            'trial_id', pg_temp.copy_of(trial_id, n), 'timeline', null, 'cycles', null)) copy;
        ANALYZE;
        """;

    /// <summary>Returns the pages to time, by name.</summary>
    public static async Task<Dictionary<string, string>> FillAsync(BenchServer server, CancellationToken ct)
    {
        async Task<JsonNode> WhenAsync(string path, string field)
        {
            JsonNode found;
            while ((found = await server.SendAsync(HttpMethod.Get, path, null, ct))[field] is null)
            {
                await Task.Delay(200, ct);
            }
            return found;
        }

        var details = new
        {
            Name = "Simulated patient",
            IsSimulated = true,
            ConsentsToBaseTraining = true,
        };
        var patient = (await server.SendAsync(HttpMethod.Post, "patients", details, ct))["id"];
        async Task<JsonNode> ImportAsync(Recording recording, int month)
        {
            var csv = new StringWriter();
            StandardCsvWriter.Write(recording, csv);
            var upload = await server.SendAsync(
                HttpMethod.Post,
                $"uploads?path=visit.csv&patientId={patient}&date=2025-{month:00}-01",
                new StringContent(csv.ToString()),
                ct
            );
            return await server.SendAsync(
                HttpMethod.Get,
                $"trials/{(await WhenAsync($"uploads/{upload["id"]}", "trialId"))["trialId"]}",
                null,
                ct
            );
        }

        JsonNode trial = null!;
        for (var month = 1; month <= 10; month++)
        {
            trial = await ImportAsync(new SimulatedPerson(1, GaitPattern.Crouch, 1 - month / 20.0).Wander(300, month), month);
        }
        var run = await server.SendAsync(HttpMethod.Post, "training-runs", new { Settings = new { Effort = 0.01 } }, ct);
        var model = (await WhenAsync($"training-runs/{run["id"]}", "finishedAt"))["modelId"];
        await ReviewedAsync(server, ct);
        await server.QueryAsync<object?>(Copy, ct);

        var hour = new SimulatedPerson(1).Wander(3600);
        var longTrial = await ImportAsync(
            hour with
            {
                Channels = [.. hour.Channels.Where(channel => ChannelName.Parse(channel.Name).IsJointAngle)],
            },
            11
        );
        await ReviewedAsync(server, ct);
        return new()
        {
            ["today"] = "/",
            ["patients"] = "/patients",
            ["patient"] = $"/patients/{patient}",
            ["record"] = "/record",
            ["session"] = $"/sessions/{trial["sessionId"]}",
            ["trial"] = $"/trials/{trial["id"]}",
            ["report"] = $"/sessions/{trial["sessionId"]}/report",
            ["hour_long_trial"] = $"/trials/{longTrial["id"]}",
            ["import"] = "/import",
            ["hour_long_session"] = $"/sessions/{longTrial["sessionId"]}",
            ["models"] = "/models",
            ["model"] = $"/models/{model}",
            ["training"] = "/training",
            ["devices"] = "/devices",
            ["audit"] = "/audit",
        };
    }

    private static async Task ReviewedAsync(BenchServer server, CancellationToken ct)
    {
        while (await server.QueryAsync<bool>("SELECT EXISTS (SELECT FROM trials WHERE review_due_at IS NOT NULL)", ct))
        {
            await Task.Delay(200, ct);
        }
    }
}

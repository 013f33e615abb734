using System.Diagnostics;
using GaitCloud.Agent;
using GaitCloud.Agent.Server;
using GaitCloud.Agent.Spooling;
using GaitCloud.Domain.Recordings;
using GaitCloud.Domain.Simulation;
using GaitCloud.Formats;
using GaitCloud.Protocol.Hub;

namespace GaitCloud.Bench.Ingest;

/// <summary>
/// The agent's own spool, uploader and client at the agent's own pace, fed a simulated walk instead of a serial port.
/// </summary>
internal sealed class LoadDevice(Enrolment enrolment, Spool spool, Guid sessionId, string wearer, int number) : IAsyncDisposable
{
    public const int RateHz = 100;
    public const int Columns = 10;

    private const int SamplesAStep = 5;

    private static readonly Channel[] Walk = [.. new SimulatedPerson(1).Walk(120).Channels.Take(Columns)];
    private static readonly string[] Names = [.. Walk.Select(channel => channel.Name)];

    private static readonly float[] Forecast = [.. Walk[1].Values.Take(20)];

    private readonly Guid trialId = Guid.NewGuid();
    private readonly ServerClient client = new(enrolment);
    private readonly DeviceReport report = Connected() with { RecordingSessionId = sessionId };
    private bool unwatched;

    public Guid Id => enrolment.DeviceId;

    /// <summary>When its sample 0 was taken.</summary>
    public long StartTimestamp { get; private set; }

    public static async Task<LoadDevice> EnrolAsync(BenchServer server, int number, CancellationToken ct)
    {
        var code = await server.SendAsync(HttpMethod.Post, "devices", new { Name = $"Load {number}" }, ct);
        var enrolment = await Enrolment.RequestAsync(server.Address, (string)code["code"]!, ct);
        await using (var first = new ServerClient(enrolment))
        {
            await first.ConnectAsync(ct);
            await first.ReportAsync(Connected(), ct);
        }
        var patient = await server.SendAsync(
            HttpMethod.Post,
            "patients",
            new { Name = $"Simulated {number}", IsSimulated = true },
            ct
        );
        var session = await server.SendAsync(
            HttpMethod.Post,
            "sessions",
            new { PatientId = (Guid)patient["id"]!, enrolment.DeviceId },
            ct
        );
        var device = new LoadDevice(
            enrolment,
            new Spool(Path.Combine(server.Spools, $"{number}")),
            (Guid)session["id"]!,
            (string)patient["pseudonym"]!,
            number
        );
        await device.client.ConnectAsync(ct);
        await device.client.ReportAsync(device.report, ct);
        return device;
    }

    /// <summary>
    /// Reports, as an agent does when a viewer comes, and so learns how often to publish. It also makes the trial's folder,
    /// which waits for the disk: real agents do not share one.
    /// </summary>
    public async Task PrepareAsync(CancellationToken ct)
    {
        var desired = await client.ReportAsync(report, ct);
        unwatched = desired.Unwatched;
        spool.Begin(
            new TrialHeader(trialId, sessionId, wearer, desired.ServerClockUnixMs!.Value, RateHz, Names)
            {
                Clock = TrialClock.Server,
            }
        );
    }

    /// <summary>Returns once the server has committed every sample.</summary>
    /// <param name="alwaysHurries">It sends ten frames a second even while nobody watches, as agents of the first release do.</param>
    public async Task StreamAsync(int seconds, TimeSpan stagger, bool alwaysHurries, CancellationToken ct)
    {
        await Task.Delay(stagger, ct);
        var frameSamples = (int)Math.Round(DeviceApi.LiveInterval(unwatched && !alwaysHurries).TotalSeconds * RateHz);
        var trial = spool.Trials.Single();
        var uploader = new Uploader(spool, client);
        var uploading = Task.CompletedTask;
        var reporting = Task.CompletedTask;
        var uploadEvery = (int)(new AgentOptions().UploadInterval.TotalSeconds * RateHz);
        StartTimestamp = Stopwatch.GetTimestamp();
        for (var end = frameSamples; end <= seconds * RateHz; end += frameSamples)
        {
            var early = TimeSpan.FromSeconds((double)end / RateHz) - Stopwatch.GetElapsedTime(StartTimestamp);
            await Task.Delay(early > TimeSpan.Zero ? early : TimeSpan.Zero, ct);
            await client.PublishAsync(Record(trial, end - frameSamples, frameSamples), ct);
            uploading = end % uploadEvery == 0 && uploading.IsCompletedSuccessfully ? uploader.UploadAsync(ct) : uploading;
            reporting = end % (4 * RateHz) == 0 && reporting.IsCompletedSuccessfully ? client.ReportAsync(report, ct) : reporting;
        }
        await Task.WhenAll(uploading, reporting);
        await uploader.UploadAsync(ct);
    }

    /// <summary>Reads the trial back through the API, and counts the values that are as they were sent.</summary>
    public async Task<long> CountIntactAsync(BenchServer server, CancellationToken ct)
    {
        var stored = RecordingFile.Read(
            new MemoryStream(await server.Api.GetByteArrayAsync($"trials/{trialId}/export", ct)),
            "export.csv"
        );
        return Names
            .Index()
            .Sum(column =>
                stored.Require(column.Item).Values.Where((value, sample) => value == Value(sample, column.Index)).LongCount()
            );
    }

    public async ValueTask DisposeAsync()
    {
        await client.DisposeAsync();
        spool.Dispose();
    }

    private static DeviceReport Connected() =>
        new()
        {
            Connected = true,
            RateHz = RateHz,
            Channels = Names,
        };

    private float Value(int sample, int column) => Walk[column].Values[(sample + 37 * number) % Walk[column].Values.Length];

    /// <summary>The frame also carries a knee forecast with its interval for each step, as a device's does.</summary>
    private LiveFrame Record(SpooledTrial trial, int first, int samples)
    {
        var values = new float[samples * Columns];
        for (var i = 0; i < values.Length; i++)
        {
            values[i] = Value(first + i / Columns, i % Columns);
        }

        // One write for the frame. A write for each sample is an agent's own cost, which here would fall on the server's cores.
        trial.Append(first, values);
        var output = new LiveOutput
        {
            Status = "ok",
            StepS = 0.05,
            Forecasts = [new LiveForecast(Names[1], Forecast, Forecast, Forecast)],
        };
        return new LiveFrame(
            DateTimeOffset.UtcNow.ToUnixTimeMilliseconds(),
            RateHz,
            Names,
            first,
            values,
            [.. Enumerable.Repeat(output, samples / SamplesAStep)]
        );
    }
}

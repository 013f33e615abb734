using System.Diagnostics;
using System.Text.Json;
using GaitCloud.Agent.Spooling;
using GaitCloud.Protocol.Frames;
using GaitCloud.Protocol.Hub;
using GaitCloud.Protocol.Updates;
using Microsoft.AspNetCore.SignalR;

namespace GaitCloud.Agent.Server;

/// <summary>The agent's dealings with its server. Each method is one round of a loop, and the loops run side by side.</summary>
internal sealed class ServerSession : IAsyncDisposable
{
    public const string DownloadTopic = "download of the model";

    private static readonly TimeSpan ReportPoll = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan Poll = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan ServerPatience = TimeSpan.FromSeconds(30);

    private readonly AgentState state;
    private readonly ServerClient client;
    private readonly Uploader uploader;
    private readonly Func<DeviceReport> currentReport;
    private readonly Signal uploadWanted = new();
    private readonly Signal watchBegan = new();
    private readonly Stopwatch sinceReport = new();

    /// <summary>As JSON, since records compare their arrays by identity.</summary>
    private string? reported;
    private volatile bool mustReport = true;
    private volatile bool hasBeenAnswered;
    private volatile bool isUnwatched;

    public ServerSession(Enrolment enrolment, AgentState state, Spool spool, Func<DeviceReport> currentReport)
    {
        (this.state, this.currentReport) = (state, currentReport);
        client = new ServerClient(enrolment);
        uploader = new Uploader(spool, client);
        client.Changed += () =>
        {
            mustReport = true;
            state.ReportWanted.Raise();
        };
    }

    public bool IsConnected => client.IsConnected;

    public ValueTask DisposeAsync() => client.DisposeAsync();

    public async Task ReportAsync(CancellationToken cancel)
    {
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        patience.CancelAfter(ServerPatience);
        if (!client.IsConnected)
        {
            await client.ConnectAsync(patience.Token);
            mustReport = true;
        }
        var report = currentReport();
        // Counts that change all the time wait for the regular report.
        var anySpooled = report.RecordingSessionId is null ? Math.Sign(report.SpooledSamples) : 0;
        var steady = JsonSerializer.Serialize(report with { LateAnswers = 0, SpooledSamples = anySpooled });
        if (mustReport || steady != reported || sinceReport.Elapsed >= DeviceApi.ReportInterval - ReportPoll)
        {
            (mustReport, reported) = (false, null);
            try
            {
                await ExchangeAsync(report, patience.Token);
            }
            catch (Exception error) when (error is not HubException && !cancel.IsCancellationRequested)
            {
                await client.DisconnectAsync();
                throw;
            }
            reported = steady;
            sinceReport.Restart();
            if (report.RecordingSessionId is null)
            {
                uploadWanted.Raise();
            }
        }
        await state.ReportWanted.WaitAsync(ReportPoll, cancel);
    }

    public async Task UploadAsync(TimeSpan interval, CancellationToken cancel)
    {
        await uploadWanted.WaitAsync(interval, cancel);
        // The first answer dates the trials that wait, so it comes before them.
        if (client.IsConnected && hasBeenAnswered)
        {
            await uploader.UploadAsync(cancel);
            state.ReportWanted.Raise();
        }
    }

    public async Task DownloadAsync(CancellationToken cancel)
    {
        var instructions = state.Instructions;
        var wanted = instructions.Manifest?.Models ?? [];
        foreach (var model in wanted.Where(model => state.Home.ReadModel(model.Digest) is null))
        {
            var file = await client.DownloadModelAsync(model.Digest, cancel);
            if (ManifestModel.DigestOf(file) != model.Digest)
            {
                state.Refuse(instructions.Manifest!, model, DeviceError.Digest.Reason());
                break;
            }
            state.Home.SaveModel(
                model.Digest,
                file,
                [.. wanted.Select(each => each.Digest), .. currentReport().RunningDigests ?? []]
            );
            state.DeviceWork.Raise();
        }
        state.Problems.Clear(DownloadTopic);
        while (ReferenceEquals(instructions, state.Instructions))
        {
            await Task.Delay(Poll, cancel);
        }
    }

    public async Task PublishAsync(LiveBuffer live, CancellationToken cancel)
    {
        await watchBegan.WaitAsync(DeviceApi.LiveInterval(isUnwatched), cancel);
        if (live.Take() is { } frame && client.IsConnected)
        {
            await client.PublishAsync(frame, cancel);
        }
    }

    private async Task ExchangeAsync(DeviceReport report, CancellationToken cancel)
    {
        var time = state.Clock.Local;
        var askedAt = time.GetTimestamp();
        var stamped = report with { AgentClockUnixMs = time.GetUtcNow().ToUnixTimeMilliseconds() };
        var desired = await client.ReportAsync(stamped, cancel);
        if (desired.ServerClockUnixMs is { } serverMs)
        {
            state.Clock.Note(serverMs, askedAt);
            state.Recorder.DateByServer();
        }
        hasBeenAnswered = true;
        if (isUnwatched && !desired.Unwatched)
        {
            watchBegan.Raise();
        }
        isUnwatched = desired.Unwatched;
        state.Desire(desired with { ServerClockUnixMs = null, Unwatched = false });
    }
}

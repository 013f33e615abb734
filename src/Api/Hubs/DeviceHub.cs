using System.Diagnostics;
using GaitCloud.Platform.Access;
using GaitCloud.Platform.Fleet;
using GaitCloud.Platform.Live;
using GaitCloud.Platform.Recordings;
using GaitCloud.Protocol.Hub;
using Microsoft.AspNetCore.SignalR;

namespace GaitCloud.Api.Hubs;

/// <summary>
/// The agents' end of <see cref="DeviceApi"/>. A reconnect to any replica is as good, since no call depends on another.
/// </summary>
public sealed class DeviceHub(AgentService agents, IngestService ingest, LiveService live, DatabaseTurns turns) : Hub
{
    private Caller Agent
    {
        get
        {
            // Reading it from the claims for each live frame would cost more than passing the frame on.
            if (Context.Features.Get<Caller>() is null)
            {
                Context.Features.Set(Caller.From(Context.User));
            }
            return Context.Features.Get<Caller>()!;
        }
    }

    private CancellationToken Closed => Context.ConnectionAborted;

    public Task<DesiredState> Report(DeviceReport report)
    {
        var arrivedAt = Stopwatch.GetTimestamp();
        return turns.TakeAsync(() => ReportAsync(report, arrivedAt), Closed);
    }

    public Task<long> OpenTrial(TrialHeader header) =>
        turns.TakeAsync(() => ingest.OpenTrialAsync(Agent, header, Closed), Closed);

    public Task<long> Upload(SampleBatch batch) => turns.TakeAsync(() => ingest.StoreAsync(Agent, batch, Closed), Closed);

    public Task CloseTrial(TrialEnd end) => turns.TakeAsync(() => ingest.CloseTrialAsync(Agent, end, Closed), Closed);

    public void Publish(LiveFrame frame)
    {
        live.Publish(Agent, frame);
        var output = frame.Outputs.LastOrDefault() ?? Context.Features.Get<NewestFrame>()?.Output;
        Context.Features.Set(new NewestFrame(frame.SentAtUnixMs, Stopwatch.GetTimestamp(), output));
    }

    /// <summary>Adds what the agent's live frames have said: its doubts and, from an agent of the first release, its time.</summary>
    private async Task<DesiredState> ReportAsync(DeviceReport report, long arrivedAt)
    {
        var frame = Context.Features.Get<NewestFrame>();
        var (clockMs, readAt) = report.AgentClockUnixMs is { } own
            ? (own, arrivedAt)
            : (frame?.SentAtUnixMs, frame?.ArrivedAt ?? 0);
        var isFresh = frame is not null && Stopwatch.GetElapsedTime(frame.ArrivedAt) < DeviceApi.ReportInterval;
        var doubts =
            from forecast in (isFresh ? frame!.Output?.Forecasts : null) ?? []
            where forecast is { Doubt.Length: < 100, Channel.Length: < 100 }
            select new JointDoubt(forecast.Channel, forecast.Doubt!);
        var completed = report with
        {
            AgentClockUnixMs = clockMs + (long)Stopwatch.GetElapsedTime(readAt).TotalMilliseconds,
            Doubts = [.. doubts],
        };
        var desired = await agents.ReportAsync(Agent, completed, Closed);
        return desired with { Unwatched = !live.IsWatched(Agent) };
    }

    private sealed record NewestFrame(long SentAtUnixMs, long ArrivedAt, LiveOutput? Output);
}

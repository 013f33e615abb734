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
    private Caller Agent => Caller.From(Context.User);

    private CancellationToken Closed => Context.ConnectionAborted;

    public Task<DesiredState> Report(DeviceReport report) =>
        ReportAsync(report, ClockReading.Of(report.AgentClockUnixMs) ?? Context.Features.Get<ClockReading>());

    public Task<long> OpenTrial(TrialHeader header) => turns.TakeAsync(() => ingest.OpenTrialAsync(Agent, header, Closed), Closed);

    public Task<long> Upload(SampleBatch batch) => turns.TakeAsync(() => ingest.StoreAsync(Agent, batch, Closed), Closed);

    public Task CloseTrial(TrialEnd end) => turns.TakeAsync(() => ingest.CloseTrialAsync(Agent, end, Closed), Closed);

    public void Publish(LiveFrame frame)
    {
        // An agent of the first release tells its time only here.
        Context.Features.Set(ClockReading.Of(frame.SentAtUnixMs));
        live.Publish(Agent, frame);
    }

    private Task<DesiredState> ReportAsync(DeviceReport report, ClockReading? clock) =>
        turns.TakeAsync(() => agents.ReportAsync(Agent, report with { AgentClockUnixMs = clock?.NowUnixMs }, Closed), Closed);

    /// <summary>An agent's clock, carried forward while its call waits for a turn.</summary>
    private sealed record ClockReading(long UnixMs, long ArrivedAt)
    {
        public long NowUnixMs => UnixMs + (long)Stopwatch.GetElapsedTime(ArrivedAt).TotalMilliseconds;

        public static ClockReading? Of(long? unixMs) => unixMs is { } ms ? new ClockReading(ms, Stopwatch.GetTimestamp()) : null;
    }
}

using GaitCloud.Platform.Access;
using GaitCloud.Platform.Fleet;
using GaitCloud.Platform.Live;
using GaitCloud.Platform.Recordings;
using GaitCloud.Protocol.Hub;
using Microsoft.AspNetCore.SignalR;

namespace GaitCloud.Api.Hubs;

/// <summary>
/// The agents' end of <see cref="DeviceApi"/>. It keeps nothing about a connection, so a reconnect to any replica is as good.
/// </summary>
public sealed class DeviceHub(AgentService agents, IngestService ingest, LiveService live, DatabaseTurns turns) : Hub
{
    private Caller Agent => Caller.From(Context.User);

    private CancellationToken Closed => Context.ConnectionAborted;

    public Task<DesiredState> Report(DeviceReport report) => turns.TakeAsync(() => agents.ReportAsync(Agent, report, Closed), Closed);

    public Task<long> OpenTrial(TrialHeader header) => turns.TakeAsync(() => ingest.OpenTrialAsync(Agent, header, Closed), Closed);

    public Task<long> Upload(SampleBatch batch) => turns.TakeAsync(() => ingest.StoreAsync(Agent, batch, Closed), Closed);

    public Task CloseTrial(TrialEnd end) => turns.TakeAsync(() => ingest.CloseTrialAsync(Agent, end, Closed), Closed);

    public void Publish(LiveFrame frame) => live.Publish(Agent, frame);
}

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
public sealed class DeviceHub(AgentService agents, IngestService ingest, LiveService live) : Hub
{
    private Caller Agent => Caller.From(Context.User);

    public Task<DesiredState> Report(DeviceReport report) => agents.ReportAsync(Agent, report, Context.ConnectionAborted);

    public Task<long> OpenTrial(TrialHeader header) => ingest.OpenTrialAsync(Agent, header, Context.ConnectionAborted);

    public Task<long> Upload(SampleBatch batch) => ingest.StoreAsync(Agent, batch, Context.ConnectionAborted);

    public Task CloseTrial(TrialEnd end) => ingest.CloseTrialAsync(Agent, end, Context.ConnectionAborted);

    public void Publish(LiveFrame frame) => live.Publish(Agent, frame);
}

using System.Collections.Concurrent;
using GaitCloud.Agent;
using GaitCloud.Agent.Server;
using GaitCloud.Protocol.Hub;
using GaitCloud.Protocol.Updates;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.SignalR;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace GaitCloud.Device.Tests.Support;

/// <summary>
/// The server's side of <see cref="DeviceApi"/>, in memory and on loopback. What it stores outlasts being stopped.
/// </summary>
public sealed class StandInServer : IAsyncDisposable
{
    public const string Code = "one-time";

    private WebApplication? app;

    public Uri Address { get; } = new($"http://127.0.0.1:{Loopback.FreePort()}");
    public SigningKey Key { get; } = SigningKey.Create();
    public DesiredState Desired { get; private set; } = new();
    public DeviceReport Reported { get; private set; } = new();
    public bool RefusesTrials { get; set; }
    public ConcurrentDictionary<string, byte[]> Models { get; } = [];
    public ConcurrentDictionary<Guid, StoredTrial> Trials { get; } = [];
    public ConcurrentQueue<LiveFrame> Live { get; } = [];

    public async Task StartAsync()
    {
        var builder = WebApplication.CreateSlimBuilder();
        builder.Logging.ClearProviders();
        builder
            .Services.AddSingleton(this)
            .AddSignalR(options => options.MaximumReceiveMessageSize = DeviceApi.MaxMessageBytes)
            .AddMessagePackProtocol();
        app = builder.Build();
        app.Urls.Add(Address.ToString());
        app.MapHub<DeviceHub>(DeviceApi.HubPath);
        app.MapGet(DeviceApi.PackagesPath + "/{digest}", (string digest) => Results.Bytes(Models[digest]));
        app.MapPost(DeviceApi.EnrolmentsPath, (EnrolmentRequest request) =>
            request.Code == Code
                ? Results.Ok(new EnrolmentResult(Guid.NewGuid(), "Bench rig", "credential", Key.PublicKey))
                : Results.Problem("That code has been used.", statusCode: 400)
        );
        await app.StartAsync();
    }

    public async Task<AgentHome> EnrolAsync(string folder)
    {
        var home = new AgentHome(folder);
        home.Save(await Enrolment.RequestAsync(Address, Code));
        return home;
    }

    public Task DesireAsync(DesiredState desired)
    {
        Desired = desired;
        return app!.Services.GetRequiredService<IHubContext<DeviceHub>>().Clients.All.SendAsync(DeviceApi.Refresh);
    }

    public async Task StopAsync()
    {
        // An agent that reconnects at once would otherwise keep it waiting.
        await app!.StopAsync(new CancellationToken(canceled: true));
        await app.DisposeAsync();
        app = null;
    }

    public async ValueTask DisposeAsync() => await (app is null ? Task.CompletedTask : StopAsync());

    public sealed class StoredTrial(TrialHeader header)
    {
        public TrialHeader Header => header;

        /// <summary>Null for a sample in a gap.</summary>
        public List<float[]?> Rows { get; } = [];

        public bool Closed { get; set; }

        public void ExtendTo(long count) =>
            Rows.AddRange(Enumerable.Repeat<float[]?>(null, (int)Math.Max(0, count - Rows.Count)));
    }

    public sealed class DeviceHub(StandInServer server) : Hub
    {
        public DesiredState Report(DeviceReport report)
        {
            server.Reported = report;
            return server.Desired;
        }

        public long OpenTrial(TrialHeader header) =>
            server.RefusesTrials
                ? throw new HubException("No such patient.")
                : server.Trials.GetOrAdd(header.TrialId, _ => new StoredTrial(header)).Rows.Count;

        public long Upload(SampleBatch batch)
        {
            var trial = server.Trials[batch.TrialId];
            trial.ExtendTo(batch.FirstSample);
            trial.Rows.AddRange(
                batch.Values.Chunk(trial.Header.Channels.Length).Skip((int)(trial.Rows.Count - batch.FirstSample))
            );
            return trial.Rows.Count;
        }

        public void CloseTrial(TrialEnd end)
        {
            server.Trials[end.TrialId].ExtendTo(end.EndSample);
            server.Trials[end.TrialId].Closed = true;
        }

        public void Publish(LiveFrame frame) => server.Live.Enqueue(frame);
    }
}

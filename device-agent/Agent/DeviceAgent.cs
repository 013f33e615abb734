using System.Diagnostics;
using System.Text.Json;
using GaitCloud.Agent.Link;
using GaitCloud.Agent.Server;
using GaitCloud.Agent.Spooling;
using GaitCloud.Domain;
using GaitCloud.Formats;
using GaitCloud.Protocol.Frames;
using GaitCloud.Protocol.Hub;
using GaitCloud.Protocol.Updates;
using Microsoft.AspNetCore.SignalR;

namespace GaitCloud.Agent;

public sealed record AgentOptions
{
    /// <summary>Without one, the agent only uploads what its spool holds.</summary>
    public DevicePort? Port { get; init; }

    /// <summary>With one, the port carries plain lines of numbers instead of the firmware library's frames.</summary>
    public Profile? Profile { get; init; }

    /// <summary>A pseudonym that holds whatever the server says, for working without a network.</summary>
    public string? Wearer { get; init; }

    /// <summary>Record whenever there is a wearer, not only during a session that the server has started.</summary>
    public bool Record { get; init; }

    /// <summary>Samples beyond this are dropped and show as a gap, as they do on a full disk. 0 leaves it to the disk.</summary>
    public long MaxSpoolBytes { get; init; }

    public TimeSpan UploadInterval { get; init; } = TimeSpan.FromSeconds(2);

    /// <summary>Gets a line when something starts or stops working. No line holds a sample or a wearer.</summary>
    public Action<string> Log { get; init; } = _ => { };
}

/// <summary>
/// Stands between one exoskeleton and the server. Either may go away for any time; the agent keeps trying until disposed of.
/// </summary>
public sealed class DeviceAgent : IAsyncDisposable
{
    private const string ServerTopic = "connection to the server";

    private static readonly TimeSpan RetryDelay = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan LiveInterval = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan ServerPatience = TimeSpan.FromSeconds(30);

    private readonly AgentOptions options;
    private readonly FileStream claim;
    private readonly Spool spool;
    private readonly AgentState state;
    private readonly LiveFeed live = new();
    private readonly DeviceListener listener;
    private readonly LineSession? printed;
    private readonly ServerClient? server;
    private readonly Signal uploadWanted = new();
    private readonly CancellationTokenSource stopping = new();
    private readonly List<Task> loops = [];
    private readonly Stopwatch sinceReport = new();
    private DeviceReport? reported;
    private volatile bool mustReport = true;

    private DeviceAgent(AgentHome home, AgentOptions options, FileStream claim)
    {
        (this.options, this.claim) = (options, claim);
        var lines = options.Profile is null ? null : new LiveLines(options.Profile);
        spool = new Spool(home.SpoolFolder);
        spool.Unreadable.ForEach(options.Log);
        state = new AgentState(home, options, spool);
        listener = new DeviceListener(state.Recorder, live, state.ReportWanted.Raise);
        printed = lines is null ? null : new LineSession(state, live, lines);
        Repeat("agent's housekeeping", KeepHouseAsync);
        if (options.Port is { } port)
        {
            Repeat(AgentState.DeviceTopic, cancel => ServeDeviceAsync(port, cancel));
        }
        if (state.Enrolment is { } enrolment)
        {
            var client = server = new ServerClient(enrolment);
            var uploader = new Uploader(spool, client);
            client.Changed += () =>
            {
                mustReport = true;
                state.ReportWanted.Raise();
            };
            Repeat(ServerTopic, cancel => ReportAsync(client, cancel));
            Repeat("upload", cancel => UploadAsync(client, uploader, cancel));
            Repeat("download of the model", cancel => DownloadAsync(client, cancel));
            Repeat("live view", cancel => PublishAsync(client, cancel));
        }
    }

    public DeviceReport Report
    {
        get
        {
            var session = state.Recorder.Target?.SessionId;
            var report = new DeviceReport { RecordingSessionId = session, SpooledSamples = spool.WaitingSamples };
            if (printed is { IsReceiving: true, Lines: var lines })
            {
                return report with
                {
                    Connected = true,
                    RateHz = lines.RateHz,
                    Channels = lines.Channels,
                    Wearer = state.Instructions.Wearer,
                };
            }
            var wanted = state.Instructions.Manifest;
            return listener.Status is not { } device
                ? report
                : report with
                {
                    Connected = true,
                    HardwareId = device.HardwareId,
                    RuntimeVersion = device.RuntimeVersion,
                    Virtual = device.Virtual,
                    RateHz = device.RateHz,
                    Channels = device.Channels,
                    Wearer = device.Wearer,
                    RunningSequence = device.RunningSequence,
                    RunningDigest = device.RunningDigest,
                    HighestSequence = device.HighestSequence,
                    Update =
                        state.Refusal is { } refusal && refusal.Sequence == wanted?.Sequence
                            ? refusal
                            : ModelDelivery.Progress(
                                device,
                                Math.Max(device.Received, state.ReceivedBytes),
                                wanted?.Model?.Size ?? 0
                            ),
                    LateAnswers = device.LateAnswers + state.SkippedAnswers,
                };
        }
    }

    public AgentStatus Status =>
        new(
            Report,
            server?.IsConnected ?? false,
            state.Recorder.Target is not null,
            state.Recorder.DroppedSamples,
            state.Problems.All
        );

    /// <summary>Whether every trial has been closed and committed by the server.</summary>
    public bool SpoolIsEmpty => spool.Trials.Count == 0;

    /// <summary>An agent that has not been enrolled can only record to its spool.</summary>
    public static DeviceAgent Start(AgentHome home, AgentOptions options)
    {
        if (
            options.Wearer is { } wearer
            && (wearer.Length is 0 or > Manifest.WearerBytes || !wearer.All(letter => letter is > ' ' and <= '~'))
        )
        {
            throw new BadInputException($"A wearer's pseudonym has 1 to {Manifest.WearerBytes} ASCII characters, and no spaces.");
        }
        var claim = home.TryClaim() ?? throw new BadInputException($"Another agent is running in {home.Folder}.");
        try
        {
            return new DeviceAgent(home, options, claim);
        }
        catch
        {
            claim.Dispose();
            throw;
        }
    }

    /// <summary>Polls until the condition holds. If cancelled first, the exception says how the agent stood.</summary>
    public async Task WaitUntilAsync(Func<DeviceAgent, bool> condition, CancellationToken cancel)
    {
        while (!condition(this))
        {
            if (cancel.IsCancellationRequested)
            {
                throw new OperationCanceledException(
                    $"Stopped waiting for the agent: {JsonSerializer.Serialize(Status)}",
                    cancel
                );
            }
            await Task.Delay(20, CancellationToken.None);
        }
    }

    /// <summary>Ends any trial. What the server lacks stays in the spool for the next start.</summary>
    public async ValueTask DisposeAsync()
    {
        await stopping.CancelAsync();
        await Task.WhenAll(loops);
        state.Recorder.Aim(null);
        await (server?.DisposeAsync() ?? default);
        spool.Dispose();
        await claim.DisposeAsync();
    }

    /// <summary>
    /// Runs a round of work again and again. No failure ends the agent: a recording may depend on its other loops.
    /// </summary>
    private void Repeat(string topic, Func<CancellationToken, Task> round) =>
        loops.Add(
            Task.Run(async () =>
            {
                while (!stopping.IsCancellationRequested)
                {
                    try
                    {
                        await round(stopping.Token);
                        state.Problems.Clear(topic);
                    }
                    catch (Exception error)
                    {
                        if (!stopping.IsCancellationRequested)
                        {
                            state.Problems.Set(topic, $"The {topic} failed, and will be tried again: {Explain(error)}");
                        }
                        // Uneven, so that a clinic's agents do not all return to a restarted server at the same moment.
                        await Task.Delay(RetryDelay * (0.5 + Random.Shared.NextDouble()), stopping.Token)
                            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                    }
                }
            })
        );

    private static string Explain(Exception error) =>
        error is System.Net.WebSockets.WebSocketException && error.Message.Contains("'401'")
            ? "The server does not know this device, or has revoked it. Enrol it again."
        : error is OperationCanceledException ? "There was no answer in time."
        : error.Message;

    private async Task KeepHouseAsync(CancellationToken cancel)
    {
        // A session may end while the exoskeleton is unplugged.
        if (listener.Status is null && state.Recorder.Target != state.Instructions.Recording)
        {
            state.Recorder.Aim(null);
        }
        foreach (var trial in spool.Trials)
        {
            trial.Flush();
        }
        state.Home.Save(Status);
        await Task.Delay(TimeSpan.FromSeconds(1), cancel);
    }

    private async Task ServeDeviceAsync(DevicePort port, CancellationToken cancel)
    {
        try
        {
            if (printed is not null)
            {
                await using var stream = await port.OpenAsync(cancel);
                await printed.RunAsync(stream, cancel);
                return;
            }
            await using var session = new DeviceSession(state, listener, await port.OpenAsync(cancel));
            await session.RunAsync(cancel);
        }
        finally
        {
            state.ReportWanted.Raise();
        }
    }

    private async Task ReportAsync(ServerClient client, CancellationToken cancel)
    {
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        patience.CancelAfter(ServerPatience);
        if (!client.IsConnected)
        {
            await client.ConnectAsync(patience.Token);
            mustReport = true;
        }
        var report = Report;
        // Counts that change all the time wait for the regular report.
        var anySpooled = report.RecordingSessionId is null ? Math.Sign(report.SpooledSamples) : 0;
        var steady = report with { Channels = [], LateAnswers = 0, SpooledSamples = anySpooled };
        if (mustReport || steady != reported || sinceReport.Elapsed >= DeviceApi.ReportInterval - RetryDelay)
        {
            (mustReport, reported) = (false, null);
            try
            {
                state.Desire(await client.ReportAsync(report, patience.Token));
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
        await state.ReportWanted.WaitAsync(RetryDelay, cancel);
    }

    private async Task UploadAsync(ServerClient client, Uploader uploader, CancellationToken cancel)
    {
        await uploadWanted.WaitAsync(options.UploadInterval, cancel);
        if (client.IsConnected)
        {
            await uploader.UploadAsync(cancel);
            state.ReportWanted.Raise();
        }
    }

    private async Task DownloadAsync(ServerClient client, CancellationToken cancel)
    {
        var instructions = state.Instructions;
        if (instructions.Manifest is { Model.Digest: var digest } manifest && state.Home.ReadModel(digest) is null)
        {
            var model = await client.DownloadModelAsync(digest, cancel);
            if (ManifestModel.DigestOf(model) != digest)
            {
                state.Refuse(manifest, DeviceError.Digest.Reason());
            }
            else
            {
                state.Home.SaveModel(digest, model, listener.Status?.RunningDigest);
                state.DeviceWork.Raise();
            }
        }
        state.Problems.Clear("download of the model");
        while (ReferenceEquals(instructions, state.Instructions))
        {
            await Task.Delay(LiveInterval, cancel);
        }
    }

    private async Task PublishAsync(ServerClient client, CancellationToken cancel)
    {
        await Task.Delay(LiveInterval, cancel);
        if (live.Take() is { } frame && client.IsConnected)
        {
            await client.PublishAsync(frame, cancel);
        }
    }
}

using System.Diagnostics;
using GaitCloud.Domain;
using GaitCloud.Inference.Models;
using GaitCloud.Protocol;
using GaitCloud.Protocol.Frames;
using GaitCloud.Protocol.Updates;

namespace GaitCloud.Agent.Link;

/// <summary>One connection to the exoskeleton, during which the agent keeps bringing it to the desired state.</summary>
internal sealed class DeviceSession(AgentState state, DeviceListener listener, Stream port) : IAsyncDisposable
{
    private const string RigTopic = "exoskeleton's set-up";

    private static readonly TimeSpan PollInterval = TimeSpan.FromSeconds(1);

    private readonly DeviceLink link = new(port, listener.Handle);
    private HostedModel? hosted;
    private ManifestModel? hostedAs;
    private string? hostedFor;

    private DeviceStatus Status => listener.Status ?? throw new IOException("The device did not describe itself.");

    /// <summary>Ends only by throwing.</summary>
    public async Task RunAsync(CancellationToken cancel)
    {
        while (true)
        {
            // The result also shows that every sample sent before it has been recorded, so a trial can now be closed.
            var instructions = state.Instructions;
            await link.RequestAsync(FrameType.Hello, [DeviceUnits.RuntimeVersion], cancel);
            state.Problems.Clear(AgentState.DeviceTopic);
            CheckRig();
            await TellWearerAsync(instructions, cancel);
            state.Recorder.Aim(Status.Wearer == instructions.Wearer ? instructions.Recording : null);
            if (state.Enrolment is { } enrolment)
            {
                await ModelDelivery.GiveKeysAsync(link, () => Status, enrolment.SigningKey, instructions.KeyStatements, cancel);
            }
            await DeliverAsync(instructions, cancel);
            await HostAsync(instructions);
            state.SkippedAnswers = hosted?.SkippedAnswers ?? 0;
            state.ReportWanted.Raise();
            await state.DeviceWork.WaitAsync(PollInterval, cancel);
        }
    }

    public async ValueTask DisposeAsync()
    {
        await StopHostingAsync();
        await link.DisposeAsync();
        listener.Disconnected();
    }

    private void CheckRig()
    {
        if (RigFit.Obstacle(Status.Channels, Status.RateHz) is { } obstacle)
        {
            state.Problems.Set(RigTopic, $"The exoskeleton can record, but will never give an output. {obstacle}");
        }
        else
        {
            state.Problems.Clear(RigTopic);
        }
    }

    /// <summary>
    /// The exoskeleton's own application may name a wearer too, and knows better than an instruction from days ago.
    /// So the agent speaks only to a device that has not been told since it started, or when it has a new instruction.
    /// </summary>
    private async Task TellWearerAsync(Instructions instructions, CancellationToken cancel)
    {
        var person = $"{Status.HardwareId}/{instructions.Wearer}/";
        var isNew = instructions.Occasion is null
            ? state.WearerInstruction?.StartsWith(person) != true
            : state.WearerInstruction != person + instructions.Occasion;
        if (isNew || !Status.WearerTold)
        {
            await link.RequestAsync(
                FrameType.Wearer,
                new ByteWriter().Text(instructions.Wearer ?? "", Manifest.WearerBytes).ToArray(),
                cancel
            );
            state.NoteWearerInstruction(person + instructions.Occasion);
        }
    }

    private async Task DeliverAsync(Instructions instructions, CancellationToken cancel)
    {
        var wanted = Status.Wearer == instructions.Wearer ? instructions.Manifest : null;
        if (
            Status.UpdateStage is UpdateStage.Transferring or UpdateStage.WaitingForRest
            && Status.UpdateSequence != wanted?.Sequence
        )
        {
            await link.RequestAsync(FrameType.Cancel, [], cancel);
        }
        // Narrower limits and stops wait for nothing: not for a download, and not for a model that may yet be refused.
        if (Status.RuntimeVersion > 1 && wanted?.Sequence > Status.LimitsSequence)
        {
            await link.RequestAsync(FrameType.Restrict, instructions.SignedManifest!, cancel);
            state.ReportWanted.Raise();
        }
        if (
            wanted is null
            || Status.RunningSequence == wanted.Sequence
            || state.Refusal?.Sequence == wanted.Sequence
            || (
                Status.UpdateSequence == wanted.Sequence
                && Status.UpdateStage is UpdateStage.WaitingForRest or UpdateStage.Refused
            )
        )
        {
            return;
        }
        var files = wanted.Models.Select(model => model.Digest).Distinct().ToDictionary(digest => digest, state.Home.ReadModel);
        if (files.ContainsValue(null))
        {
            return;
        }
        // Tried first, so that the device never reports as running a model that cannot.
        if (HostedIn(wanted) is { } inAgent)
        {
            await using var trial = TryHost(files[inAgent.Digest]!, wanted, inAgent);
            if (trial is null)
            {
                return;
            }
        }

        var sinceReport = Stopwatch.StartNew();
        await ModelDelivery.InstallAsync(
            link,
            () => Status,
            instructions.SignedManifest!,
            wanted.Transfer(model => files[model.Digest]!),
            received =>
            {
                if (sinceReport.Elapsed >= PollInterval / 2)
                {
                    state.ReceivedBytes = received;
                    state.ReportWanted.Raise();
                    sinceReport.Restart();
                }
                return ReferenceEquals(instructions, state.Instructions);
            },
            cancel
        );
        state.ReceivedBytes = 0;
    }

    private async Task HostAsync(Instructions instructions)
    {
        if (hosted is { Running.IsFaulted: true })
        {
            await hosted.Running;
        }
        var manifest = Status.HostedDigest is null ? null : state.HostedManifest(Status.RunningSequence, instructions);
        var approved = HostedIn(manifest) is { } model && model.Digest == Status.HostedDigest ? model : null;
        if (approved == hostedAs && Status.Wearer == hostedFor)
        {
            return;
        }
        await StopHostingAsync();
        if (approved is not null && state.Home.ReadModel(approved.Digest) is { } file)
        {
            hosted = TryHost(file, manifest!, approved);
            hostedAs = approved;
            hostedFor = Status.Wearer;
            hosted?.Start(link);
            listener.OnSample = hosted is null ? null : hosted.Add;
        }
    }

    private static ManifestModel? HostedIn(Manifest? manifest) =>
        manifest?.Models.FirstOrDefault(model => model.Placement == ModelPlacement.Agent);

    private HostedModel? TryHost(byte[] file, Manifest manifest, ManifestModel model)
    {
        try
        {
            return new HostedModel(file, model, Status);
        }
        catch (BadInputException error)
        {
            state.Refuse(manifest, model, $"The agent cannot run it. {error.Message}");
        }
        catch (Exception error) when (error is DllNotFoundException or TypeInitializationException or BadImageFormatException)
        {
            state.Refuse(manifest, model, "The agent cannot run it, since ONNX Runtime does not load on this computer.");
        }
        return null;
    }

    private async Task StopHostingAsync()
    {
        listener.OnSample = null;
        await (hosted?.DisposeAsync() ?? default);
        hosted = null;
        hostedAs = null;
    }
}

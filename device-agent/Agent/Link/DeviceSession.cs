using System.Diagnostics;
using GaitCloud.Domain;
using GaitCloud.Protocol;
using GaitCloud.Protocol.Frames;
using GaitCloud.Protocol.Updates;

namespace GaitCloud.Agent.Link;

/// <summary>One connection to the exoskeleton, during which the agent keeps bringing it to the desired state.</summary>
internal sealed class DeviceSession(AgentState state, DeviceListener listener, Stream port) : IAsyncDisposable
{
    private static readonly TimeSpan PollInterval = TimeSpan.FromSeconds(1);

    private readonly DeviceLink link = new(port, listener.Handle);
    private HostedModel? hosted;
    private long hostedSequence;

    private DeviceStatus Status => listener.Status ?? throw new IOException("The device did not describe itself.");

    /// <summary>Ends only by throwing.</summary>
    public async Task RunAsync(CancellationToken cancel)
    {
        while (true)
        {
            // The result also shows that every sample sent before it has been recorded, so a trial can now be closed.
            var instructions = state.Instructions;
            await link.RequestAsync(FrameType.Hello, [], cancel);
            state.Problems.Clear(AgentState.DeviceTopic);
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
        if ((wanted.Model is null ? [] : state.Home.ReadModel(wanted.Model.Digest)) is not { } model)
        {
            return;
        }
        // Tried first, so that the device never reports as running a model that cannot.
        if (wanted.Model is { Placement: ModelPlacement.Agent })
        {
            await using var trial = TryHost(model, wanted);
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
            model,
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
        var sequence = Status.Placement == ModelPlacement.Agent ? Status.RunningSequence : 0;
        if (sequence == hostedSequence)
        {
            return;
        }
        await StopHostingAsync();
        if (
            sequence != 0
            && state.HostedManifest(sequence, instructions) is { Model: { } approved } manifest
            && approved.Digest == Status.RunningDigest
            && state.Home.ReadModel(approved.Digest) is { } model
        )
        {
            (hosted, hostedSequence) = (TryHost(model, manifest), sequence);
            hosted?.Start(link);
            listener.OnSample = hosted is null ? null : hosted.Add;
        }
    }

    private HostedModel? TryHost(byte[] model, Manifest manifest)
    {
        try
        {
            return new HostedModel(model, manifest.Model!, Status);
        }
        catch (BadInputException error)
        {
            state.Refuse(manifest, $"The agent cannot run it. {error.Message}");
            return null;
        }
    }

    private async Task StopHostingAsync()
    {
        listener.OnSample = null;
        await (hosted?.DisposeAsync() ?? default);
        (hosted, hostedSequence) = (null, 0);
    }
}

using System.Threading.Channels;
using GaitCloud.Inference.Device;
using GaitCloud.Inference.Engines;
using GaitCloud.Inference.Models;
using GaitCloud.Protocol;
using GaitCloud.Protocol.Frames;
using GaitCloud.Protocol.Updates;

namespace GaitCloud.Agent.Link;

/// <summary>
/// Runs a model that is too large for the device on ONNX Runtime, and sends each step's answer back over the link.
/// </summary>
internal sealed class HostedModel : IAsyncDisposable
{
    private const int QueuedSamples = 4096;

    private readonly Channel<(long Number, float[] Values)> samples;
    private readonly CancellationTokenSource stopping = new();
    private readonly DeviceStatus device;
    private readonly Predictor predictor;
    private readonly EvaluatorOptions options;
    private readonly byte[] jointChannels;
    private long skippedAnswers;
    private long droppedSamples;

    /// <summary>
    /// Throws <see cref="Domain.BadInputException"/> if the model is damaged or does not suit the device's channels.
    /// </summary>
    public HostedModel(byte[] modelFile, ManifestModel approved, DeviceStatus device)
    {
        this.device = device;
        samples = Channel.CreateBounded<(long, float[])>(
            new BoundedChannelOptions(QueuedSamples) { FullMode = BoundedChannelFullMode.DropOldest },
            itemDropped: _ => Interlocked.Increment(ref droppedSamples)
        );
        predictor = new Predictor(ModelFile.FromBytes(modelFile), Engine.Onnx);
        options = new EvaluatorOptions
        {
            Adapt = approved.Adapt,
            StrengthPercent = approved.StrengthPercent,
            AsReference = approved.IsReference,
        };
        jointChannels = [.. predictor.Signature.JointNames.Select(joint => (byte)Array.IndexOf(device.Channels, joint))];
        try
        {
            predictor.Start(device.Channels, device.RateHz, options);
        }
        catch
        {
            predictor.Dispose();
            throw;
        }
    }

    public Task Running { get; private set; } = Task.CompletedTask;

    /// <summary>Steps that were not answered at all, because the next had ended before the model got to them.</summary>
    public long SkippedAnswers =>
        Interlocked.Read(ref skippedAnswers) + (long)(Interlocked.Read(ref droppedSamples) / device.RateHz * AnswerRateHz);

    private double AnswerRateHz => predictor.Signature.StepRateHz / predictor.Signature.OutputEverySteps;

    public void Start(DeviceLink link) => Running = Task.Run(() => RunAsync(link, stopping.Token));

    public void Add(long number, float[] values) => samples.Writer.TryWrite((number, values));

    public async ValueTask DisposeAsync()
    {
        await stopping.CancelAsync();
        await Running.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        predictor.Dispose();
        stopping.Dispose();
    }

    private async Task RunAsync(DeviceLink link, CancellationToken cancel)
    {
        var signature = predictor.Signature;
        long stepRate = DeviceUnits.Millihertz(signature.StepRateHz);
        long sampleRate = DeviceUnits.Millihertz(device.RateHz);
        PushSample? push = null;
        float[] missed = [.. device.Channels.Select(_ => float.NaN)];
        long first = 0;
        long expected = -1;
        await foreach (var (number, values) in samples.Reader.ReadAllAsync(cancel))
        {
            // Missed samples are failed readings, as on the device. Whole steps of them start the model afresh by themselves.
            if (push is null || number < expected || number - expected > device.RateHz)
            {
                push = predictor.Start(device.Channels, device.RateHz, options);
                first = expected = number;
            }
            for (; expected < number; expected++)
            {
                push(missed, answer: false);
            }
            expected = number + 1;
            var isBehind = samples.Reader.Count * stepRate >= sampleRate * signature.OutputEverySteps;
            if (push(values, answer: !isBehind) is not { } step)
            {
                continue;
            }
            if (isBehind)
            {
                Interlocked.Increment(ref skippedAnswers);
                continue;
            }
            // A model that answers only every few steps has that many for its answer, so it is reported at the slower rate.
            var phase = (expected - first) * stepRate % sampleRate / signature.OutputEverySteps;
            var answer = new StepMessage((uint)expected, (uint)phase, (uint)(stepRate / signature.OutputEverySteps), step.Status)
            {
                FaultyChannels = step.FaultyColumns,
                JointChannels = step.Values.Length > 0 ? jointChannels : [],
                Values = step.Values,
                Low = step.Low,
                High = step.High,
                Label = step.Label,
                Confidence = step.Confidence,
            };
            foreach (var payload in answer.ToAnswers())
            {
                await link.SendAsync(FrameType.Answer, payload, cancel);
            }
        }
    }
}

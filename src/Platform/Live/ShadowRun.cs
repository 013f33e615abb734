using GaitCloud.Domain.Recordings;
using GaitCloud.Inference.Device;
using GaitCloud.Inference.Engines;
using GaitCloud.Inference.Models;
using GaitCloud.Protocol;
using GaitCloud.Protocol.Hub;

namespace GaitCloud.Platform.Live;

/// <summary>
/// Runs a candidate in ONNX Runtime against a live stream. Its outputs are only shown; they never reach the device.
/// </summary>
internal sealed class ShadowRun(ModelFile model) : IDisposable
{
    private readonly Predictor predictor = new(model, Engine.Onnx);
    private PushSample? push;
    private long nextSample = -1;
    private double startS;

    public LiveOutput[] Push(LiveFrame frame)
    {
        var signature = model.Signature;
        var columns = frame.Channels.Length;
        if (frame.FirstSample != nextSample)
        {
            // Frames were dropped, or the device restarted: the model's state no longer fits, so it warms up afresh.
            var canRun = RigFit.Obstacle(signature, frame.Channels, frame.RateHz) is null;
            push = canRun ? predictor.Start(frame.Channels, frame.RateHz) : null;
            startS = frame.FirstSample / frame.RateHz;
        }
        nextSample = frame.FirstSample + frame.Values.Length / columns;
        return push is null
            ? []
            : [.. frame.Values.Chunk(columns).Select(sample => push(sample)).OfType<StepOutput>().Select(Describe)];
    }

    public void Dispose() => predictor.Dispose();

    private LiveOutput Describe(StepOutput step)
    {
        var signature = model.Signature;
        float[] Of(float[] all, int joint) =>
            all.Length == 0 ? [] : all[(joint * signature.Horizons)..((joint + 1) * signature.Horizons)];
        return new LiveOutput
        {
            TimeS = startS + (step.Step + 1) / signature.StepRateHz,
            Status = step.Status.Word(),
            StepS = 1 / signature.StepRateHz,
            Forecasts =
                step.Values.Length == 0
                    ? []
                    :
                    [
                        .. signature.JointNames.Select(
                            (name, joint) =>
                                new LiveForecast(name, Of(step.Values, joint), Of(step.Low, joint), Of(step.High, joint))
                        ),
                    ],
            Phases =
            [
                .. step.Phases.Select(leg => new LivePhase(
                    ChannelName.Letter(leg.Side),
                    leg.PhasePct,
                    leg.StrideS,
                    step.Status.Word()
                )),
            ],
            Activity = step.Label,
            Confidence = step.Confidence,
        };
    }
}

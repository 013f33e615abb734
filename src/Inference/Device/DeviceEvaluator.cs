using GaitCloud.Domain.Recordings;
using GaitCloud.Protocol;
using GaitCloud.Protocol.Package;
using static GaitCloud.Inference.Device.FixedPoint;

namespace GaitCloud.Inference.Device;

/// <summary>
/// Runs a package on raw samples and gives what every board gives, to the bit. The twin of the firmware's model.c.
/// </summary>
public sealed class DeviceEvaluator
{
    private const int MaxRawAngle = 256 << DeviceUnits.AngleBits;

    private readonly ModelPackage package;
    private readonly Head head;
    private readonly FrontEnd frontEnd;
    private readonly ForecastLimiter forecast;
    private readonly OutputAdaptation? adaptation;
    private readonly int strengthPercent;

    /// <param name="channels">The order of a sample's values.</param>
    public DeviceEvaluator(
        ModelPackage package,
        IReadOnlyList<string> channels,
        double sampleRateHz,
        EvaluatorOptions? options = null
    )
    {
        options ??= new EvaluatorOptions();
        this.package = package;
        head = package.Head;
        strengthPercent = head.CorrectionTensor == 0 ? 0 : options.StrengthPercent;
        frontEnd = new FrontEnd(package.Channels, package.StepRateHz, channels, sampleRateHz);
        Network = new IntegerNetwork(package);
        forecast = new ForecastLimiter(package.JointNames, head.Horizons, package.StepRateHz, head.HasIntervals, options.Limits);
        adaptation = options.Adapt && head.AdaptStep > 0 ? new OutputAdaptation(head, Network.InputOf(head.Tensor).Length) : null;
    }

    public IntegerNetwork Network { get; }

    /// <summary>Every step of a recording, as it is asked for.</summary>
    public static IEnumerable<StepOutput> Run(ModelPackage package, Recording recording, EvaluatorOptions? options = null)
    {
        var (channels, rateHz, rows) = FrontEnd.SamplesOf(recording, package.Channels);
        var evaluator = new DeviceEvaluator(package, channels, rateHz, options);
        foreach (var row in rows)
        {
            if (evaluator.Push(row) is { } step)
            {
                yield return step;
            }
        }
    }

    /// <summary>
    /// Takes one sample, with NaN for a missing value. Returns null unless it ends a step at which the model reports.
    /// </summary>
    public StepOutput? Push(ReadOnlySpan<float> sample)
    {
        if (!frontEnd.Push(sample))
        {
            return null;
        }
        var step = new StepOutput(frontEnd.Steps - 1, frontEnd.Status(package.WarmUpSteps))
        {
            FaultyColumns = frontEnd.FaultyColumns(),
        };
        if (step.Status != StepStatus.Ok)
        {
            adaptation?.Pause();
        }
        var sinceFirst = frontEnd.StepsSinceReset - package.FirstOutputStep;
        var due = (frontEnd.Blocked ? step.Step : sinceFirst) % package.OutputEverySteps == 0;
        if (frontEnd.Blocked)
        {
            return due ? step : null;
        }
        if (frontEnd.StepsSinceReset == 1)
        {
            Network.Reset();
        }
        Network.Step(channel => frontEnd.IsUsable(channel) ? frontEnd.Raw(channel) : null, wantOutput: due && sinceFirst >= 0);
        return !due ? null
            : sinceFirst < 0 ? step
            : head.Labels.Count > 0 ? Classify(step)
            : Predict(step);
    }

    private int FractionBits(int tensor) => package.Layers[tensor - 1].FractionBits;

    private long ToRawAngle(int tensor, int index, Joint joint) =>
        ShiftRounded((long)Network.Tensor(tensor)[index] * joint.Scale, 16 - DeviceUnits.AngleBits + FractionBits(tensor));

    private int Angle(int index, Joint joint, int present) =>
        (int)
            Math.Clamp(
                ToRawAngle(head.Tensor, index, joint) + joint.Offset + (head.Relative ? present : 0),
                -MaxRawAngle,
                MaxRawAngle
            );

    private StepOutput Predict(StepOutput step)
    {
        for (var j = 0; j < head.Joints.Count; j++)
        {
            var present = frontEnd.Raw(head.Joints[j].Channel).Mean;
            forecast.Present[j] = ToOutput(present);
            for (var i = j * head.Horizons; i < (j + 1) * head.Horizons && !head.FedBack; i++)
            {
                forecast.Values[i] = ToOutput(Angle(i, head.Joints[j], present));
            }
        }
        if (head.FedBack)
        {
            FeedBack();
        }
        if (step.Status == StepStatus.Ok)
        {
            adaptation?.Step(Network.InputOf(head.Tensor), forecast.Present, forecast.Values);
        }
        for (var i = 0; i < head.ValueCount && strengthPercent > 0; i++)
        {
            var departure = ToOutput(ToRawAngle(head.CorrectionTensor, i, head.Joints[i / head.Horizons]));
            forecast.Values[i] = Saturate(forecast.Values[i] + DivideRounded(departure * strengthPercent, 100));
        }
        var tooWide = head.HasIntervals && AddIntervals() > 2L * head.ValueCount * head.LowConfidence;
        return forecast.Finish(tooWide ? step with { Status = step.Status.Or(StepStatus.LowConfidence) } : step);
    }

    private void FeedBack()
    {
        var restore = Network.Save();
        var values = Enumerable.Range(0, package.Channels.Count).Select(frontEnd.Raw).ToArray();
        for (var horizon = 0; horizon < head.Horizons; horizon++)
        {
            if (horizon > 0)
            {
                Network.Step(channel => values[channel], wantOutput: true);
            }
            for (var j = 0; j < head.Joints.Count; j++)
            {
                var channel = head.Joints[j].Channel;
                values[channel] = values[channel].FollowedBy(Angle(j, head.Joints[j], values[channel].Mean));
                forecast.Values[j * head.Horizons + horizon] = ToOutput(values[channel].Mean);
            }
        }
        restore();
    }

    /// <summary>Returns the sum of all half-widths.</summary>
    private long AddIntervals()
    {
        long total = 0;
        for (var i = 0; i < head.ValueCount; i++)
        {
            var joint = head.Joints[i / head.Horizons];
            var below = ToOutput(Math.Max(0, ToRawAngle(head.LowerTensor, i, joint)));
            var above = ToOutput(Math.Max(0, ToRawAngle(head.UpperTensor, i, joint)));
            forecast.Low[i] = Saturate(forecast.Values[i] - below);
            forecast.High[i] = Saturate(forecast.Values[i] + above);
            total += below + above;
        }
        return total;
    }

    private StepOutput Classify(StepOutput step)
    {
        var logits = Network.Tensor(head.Tensor);
        var best = 0;
        for (var i = 1; i < logits.Length; i++)
        {
            best = logits[i] > logits[best] ? i : best;
        }
        var total = 0;
        foreach (var logit in logits)
        {
            // exp(x) = sigmoid(x) / (1 - sigmoid(x)), which spares the device a second table.
            var sigmoid = Sigmoid(
                Saturate((long)(logit - logits[best]) << DeviceUnits.ActivationBits >> FractionBits(head.Tensor))
            );
            total += sigmoid * One / (One - sigmoid);
        }
        var confidence = One * One / total;
        return step with
        {
            Status = confidence < head.LowConfidence ? step.Status.Or(StepStatus.LowConfidence) : step.Status,
            Label = head.Labels[best],
            Confidence = confidence / (float)One,
        };
    }
}

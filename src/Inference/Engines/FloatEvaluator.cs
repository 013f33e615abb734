using GaitCloud.Domain.Signals;
using GaitCloud.Inference.Corrections;
using GaitCloud.Inference.Device;
using GaitCloud.Inference.Models;
using GaitCloud.Protocol;
using GaitCloud.Protocol.Package;

namespace GaitCloud.Inference.Engines;

/// <summary>
/// Runs a float network on raw samples. Averaging, faults, adaptation and limits are the device's own code,
/// so that the engines differ in the network's arithmetic alone.
/// </summary>
internal sealed class FloatEvaluator
{
    private readonly ModelSignature signature;
    private readonly INetworkEngine network;
    private readonly EvaluatorOptions options;
    private readonly bool asReference;
    private readonly FrontEnd frontEnd;
    private readonly WindowFilter? filter;
    private readonly Head? adaptiveHead;
    private readonly ForecastLimiter limiter;
    private readonly int windowSteps;
    private readonly float[] ring;
    private OutputAdaptation? adaptation;
    private float[] state = [];

    public FloatEvaluator(
        ModelSignature signature,
        ModelPackage? package,
        INetworkEngine network,
        IReadOnlyList<string> channels,
        double sampleRateHz,
        EvaluatorOptions options,
        bool asReference
    )
    {
        (this.signature, this.network, this.options, this.asReference) = (signature, network, options, asReference);
        frontEnd = new FrontEnd(package?.Channels ?? signature.InputChannels(), signature.StepRateHz, channels, sampleRateHz);
        filter = signature.FiltersWindow ? new WindowFilter(signature.InputNames, signature.StepRateHz) : null;
        adaptiveHead = options.Adapt && signature.CanAdapt ? package?.Head : null;
        limiter = new ForecastLimiter(
            signature.JointNames,
            signature.Horizons,
            signature.StepRateHz,
            signature.HasIntervals,
            options.Limits
        );
        windowSteps = Math.Max(1, signature.WindowSteps);
        ring = new float[windowSteps * signature.Features.Count];
    }

    public StepOutput? Push(ReadOnlySpan<float> sample, bool answer)
    {
        if (!frontEnd.Push(sample))
        {
            return null;
        }
        var step = new StepOutput(frontEnd.Steps - 1, frontEnd.Status(signature.WarmUpSteps))
        {
            FaultyColumns = frontEnd.FaultyColumns(),
        };
        if (step.Status != StepStatus.Ok)
        {
            adaptation?.Pause();
        }
        if (frontEnd.Blocked)
        {
            state = [];
            return step.Step % signature.OutputEverySteps == 0 ? step : null;
        }
        StoreFeatures();
        var sinceFull = frontEnd.StepsSinceReset - windowSteps;
        if (sinceFull % signature.OutputEverySteps != 0)
        {
            return null;
        }
        if (sinceFull < 0 || (!answer && signature.WindowSteps > 0))
        {
            return step;
        }
        var oldest = (int)(frontEnd.Steps % windowSteps) * signature.Features.Count;
        float[] window = [.. ring.AsSpan(oldest), .. ring.AsSpan(0, oldest)];
        var result = network.Run(filter?.Apply(window) ?? window, state);
        state = result.State;
        return signature.IsClassifier ? Classify(step, result.Values) : Predict(step, result, window);
    }

    private void StoreFeatures()
    {
        var row = ring.AsSpan((int)((frontEnd.Steps - 1) % windowSteps) * signature.Features.Count);
        for (var i = 0; i < signature.Features.Count; i++)
        {
            var feature = signature.Features[i];
            row[i] = frontEnd.IsUsable(feature.Input)
                ? signature.Scaled(feature, frontEnd.Value(feature.Input, feature.Kind))
                : 0;
        }
    }

    private StepOutput Classify(StepOutput step, float[] logits)
    {
        var highest = logits.Max();
        var confidence = 1 / logits.Sum(logit => MathF.Exp(logit - highest));
        return step with
        {
            Status = confidence < signature.LowConfidence ? step.Status.Or(StepStatus.LowConfidence) : step.Status,
            Label = signature.Labels[Array.IndexOf(logits, highest)],
            Confidence = confidence,
        };
    }

    private StepOutput Predict(StepOutput step, NetworkResult result, float[] window)
    {
        var outputs = signature.FedBack ? FeedBack(result.Values, window) : result.Values;
        float[] presentDeg = [.. signature.Joints.Select((_, joint) => frontEnd.Value(joint, FeatureKind.Mean))];
        var values = new float[outputs.Length];
        var halfWidths = new float[result.HalfWidths.Length];
        foreach (var (index, joint) in signature.Joints.Index())
        {
            var origin = joint.Offset + (signature.Relative ? presentDeg[index] : 0);
            for (var i = index * signature.Horizons; i < (index + 1) * signature.Horizons; i++)
            {
                var departure = signature.HasDepartures ? result.Departures[i] * options.StrengthPercent / 100f : 0;
                values[i] = origin + (outputs[i] + departure) * joint.Scale;
                if (signature.HasIntervals)
                {
                    halfWidths[i] = Math.Max(0, result.HalfWidths[i]) * joint.Scale;
                }
            }
        }
        if (signature.FedBack && (asReference || options.StrengthPercent > 0))
        {
            // Such a network has no strength of its own to set: its forecast is its full correction.
            OwnGait.BlendIn(signature, window, values, options.StrengthPercent);
        }
        if (adaptiveHead is not null && step.Status == StepStatus.Ok)
        {
            Adapt(result.HeadInput, presentDeg, values);
        }
        step = step with
        {
            Status =
                signature.HasIntervals && halfWidths.Average() > signature.LowConfidence
                    ? step.Status.Or(StepStatus.LowConfidence)
                    : step.Status,
            Values = values,
            Low = [.. halfWidths.Select((halfWidth, i) => values[i] - halfWidth)],
            High = [.. halfWidths.Select((halfWidth, i) => values[i] + halfWidth)],
        };
        return options.Limits is null ? step : limiter.Apply(step, presentDeg);
    }

    /// <summary>A fed-back network's outputs are on its inputs' scale, so they join the window as they are.</summary>
    private float[] FeedBack(float[] next, float[] window)
    {
        var outputs = new float[next.Length * signature.Horizons];
        for (var horizon = 0; horizon < signature.Horizons; horizon++)
        {
            if (horizon > 0)
            {
                window = [.. window.AsSpan(next.Length), .. next];
                next = network.Run(window, []).Values;
            }
            for (var joint = 0; joint < next.Length; joint++)
            {
                outputs[joint * signature.Horizons + horizon] = next[joint];
            }
        }
        return outputs;
    }

    private void Adapt(float[] headInput, float[] presentDeg, float[] values)
    {
        adaptation ??= new OutputAdaptation(adaptiveHead!, headInput.Length);
        short[] inputs =
        [
            .. headInput.Select(value => FixedPoint.Saturate((long)MathF.Round(float.ScaleB(value, DeviceUnits.ActivationBits)))),
        ];
        short[] forecasts = [.. values.Select(degrees => DeviceUnits.FromDegrees(degrees))];
        adaptation.Step(inputs, [.. presentDeg.Select(degrees => DeviceUnits.FromDegrees(degrees))], forecasts);
        DeviceUnits.ToDegrees(forecasts).CopyTo(values, 0);
    }
}

using GaitCloud.Domain.Simulation;
using GaitCloud.Domain.Tasks;
using GaitCloud.Inference.Models;
using GaitCloud.Learning.Data;
using GaitCloud.Learning.Networks;
using GaitCloud.Learning.Training;
using GaitCloud.Protocol.Package;
using static TorchSharp.torch;

namespace GaitCloud.Learning.Recipes;

/// <summary>Trains on each step's mean and spread, with both legs mirrored, the sensors turned, and some of them failing.</summary>
internal sealed class RobustActivityRecipe() : ActivityRecipe(signature => new RobustCnn(signature))
{
    private const int BatchSize = 48;
    private const double SensorLossChance = 0.2;

    public override ModelSignature Design(TrainingPlan plan, TrainingData data)
    {
        var inputs = Scaling.Inputs(plan, data, canLoseSensors: true);
        var features =
            from kind in new[] { FeatureKind.Mean, FeatureKind.Spread }
            from input in Enumerable.Range(0, inputs.Count)
            select Scaling.Standard(plan, data, input, kind);
        return new ModelSignature(plan.StepRateHz, inputs, [.. features, .. Scaling.Presence(inputs)])
        {
            WindowSteps = plan.WindowSteps,
            WarmUpSteps = plan.WindowSteps - 1,
            Labels = plan.Labels,
            LowConfidence = LowConfidence,
        };
    }

    public override Course Train(Network network, TrainingData data, double effort) =>
        new(Course.Scaled(4000, effort), 0.006, Loss(network, [.. data.Stretches, .. data.Mirrored()], variety: 1))
        {
            Anneals = true,
            UsesMuon = true,
            WeightDecay = 0.05,
        };

    public override Course Tune(Network network, TrainingData data) =>
        new(100, 0.001, Loss(network, data.Stretches, variety: 0.5)) { Anneals = true };

    private static Func<Random, Tensor> Loss(Network network, IReadOnlyList<Stretch> stretches, double variety)
    {
        var passages = Labelled(network.Signature, stretches);
        var picker = new Picker(passages, peopleBalance: 0.5, activityBalance: 0.3);
        var wearing = new Wearing(network.Signature);
        var crossEntropy = CrossEntropy(network, passages, smoothing: 0.05);
        return random =>
            crossEntropy([
                .. Enumerable
                    .Range(0, BatchSize)
                    .Select(_ => Draw(network.Signature, picker.Pick(random), wearing, variety, random)),
            ]);
    }

    private static (float[] Window, string Label) Draw(
        ModelSignature signature,
        Passage passage,
        Wearing wearing,
        double variety,
        Random random
    )
    {
        // Stretching time smooths the samples, so half the clips keep their own speed and with it their true spread.
        var windowS = signature.WindowSteps / signature.StepRateHz;
        var speed = random.Chance(0.5) ? 1 : Math.Min(random.Factor(0.2 * variety), passage.DurationS / windowS);
        var clip = Clips.Cut(
            passage.Stretch.Samples,
            passage.StartWithin(random, windowS * speed),
            signature.WindowSteps,
            signature.StepRateHz,
            speed
        );
        wearing.ScaleGyros(clip, speed);
        wearing.Remount(clip, random, turnRad: 0.2 * variety, gainShare: 0.08 * variety);
        var survivor = wearing.OptionalSensors[random.Next(wearing.OptionalSensors.Count)];
        foreach (var sensor in wearing.OptionalSensors.Where(sensor => sensor != survivor && random.Chance(SensorLossChance)))
        {
            Wearing.Fail(clip, random, sensor, fromS: random.Chance(0.7) ? 0 : random.NextDouble() * windowS);
        }
        return (StepFeatures.Scaled(signature, clip, 0, signature.WindowSteps), passage.Activity!);
    }
}

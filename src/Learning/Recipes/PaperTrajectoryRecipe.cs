using GaitCloud.Domain.Metrics;
using GaitCloud.Domain.Recordings;
using GaitCloud.Domain.Tasks;
using GaitCloud.Inference.Models;
using GaitCloud.Learning.Data;
using GaitCloud.Learning.Evaluating;
using GaitCloud.Learning.Networks;
using GaitCloud.Learning.Training;
using GaitCloud.Protocol.Package;
using static TorchSharp.torch;

namespace GaitCloud.Learning.Recipes;

/// <summary>
/// Kolaghassi et al. (IEEE Access, 2023): trained on the next step, and stopped when its fed-back forecasts are best.
/// </summary>
internal sealed class PaperTrajectoryRecipe(Func<ModelSignature, Network> createNetwork, int batchSize, double learningRate)
    : Recipe(createNetwork)
{
    private const int Epochs = 40;

    /// <summary>The paper's seven minutes at 100 Hz. On less data, 40 true epochs would leave its networks far from trained.</summary>
    private const int LeastEpochExamples = 42_000;

    /// <summary>A joint on the paper's scale of 0…1, whose limits are wide enough for typical and pathological gait.</summary>
    public static ModelJoint OnUnitScale(string channel)
    {
        var range = JointKind.Of(channel).PaperScale;
        return new ModelJoint(channel, (float)range.MinDeg, (float)range.SpanDeg);
    }

    public override ModelSignature Design(TrainingPlan plan, TrainingData data)
    {
        var joints = plan.Channels.Select(OnUnitScale).ToList();
        var features = joints.Select((joint, input) => new ModelFeature(input, FeatureKind.Mean, joint.Offset, 1 / joint.Scale));
        return new ModelSignature(plan.StepRateHz, Scaling.Inputs(plan, data, canLoseSensors: false), [.. features])
        {
            WindowSteps = plan.WindowSteps,
            WarmUpSteps = plan.WindowSteps - 1,
            Joints = joints,
            Horizons = plan.Horizons,
            FedBack = true,
        };
    }

    public override TrainingSchedule Train(Network network, TrainingData data, double effort)
    {
        var signature = network.Signature;
        int Ahead(Stretch stretch) =>
            Math.Min(signature.Horizons, GaitWindows.AtStepRate(stretch, signature.StepRateHz).Length - signature.WindowSteps);
        static List<string> SubjectsOf(IEnumerable<Stretch> stretches) =>
            [.. stretches.Select(stretch => stretch.Subject).Distinct().Order(StringComparer.Ordinal)];

        // Lab trials are short, so validation goes to people who walked for a whole horizon, where there are such.
        var lasting = SubjectsOf(data.Stretches.Where(stretch => Ahead(stretch) == signature.Horizons));
        var validators = TrainingPlan.EveryFifth(lasting.Count >= 2 ? lasting : SubjectsOf(data.Stretches));
        var validation = data.Stretches.Where(stretch => validators.Contains(stretch.Subject)).ToList();
        List<GaitWindow> Windows(int atMost) =>
            GaitWindows.Of(validation, signature.StepRateHz, signature.WindowSteps, validation.Max(Ahead), atMost);

        // Each window takes 200 passes, so a run at less than full effort checks that share of them.
        var windows = Windows(TrainingSchedule.Scaled(Windows(int.MaxValue).Count, effort));

        var (examples, loss) = Examples(network, data.Stretches.Except(validation));
        var updates = TrainingSchedule.Scaled((double)Epochs * Math.Max(examples, LeastEpochExamples) / batchSize, effort);
        var updatesPerEpoch = Math.Max(updates / Epochs, TrainingSchedule.Scaled((double)examples / batchSize, 1));
        return new TrainingSchedule(updates, learningRate, loss)
        {
            EarlyStopping = new EarlyStopping(updatesPerEpoch, () => WarpedDistance(network, windows)),
        };
    }

    public override TrainingSchedule Tune(Network network, TrainingData data) =>
        new(60, learningRate, Examples(network, data.Stretches).Loss) { Anneals = true };

    private static double WarpedDistance(Network network, List<GaitWindow> windows)
    {
        var forecasts = TrajectoryBatches.Forecast(network, windows, noisePercent: 0).SelectMany(joints => joints);
        var truths = windows.SelectMany(window => window.Future);
        return forecasts.Zip(truths, (forecast, truth) => Distances.TimeWarped(forecast, truth)).Average();
    }

    private (int Count, Func<Random, Tensor> Loss) Examples(Network network, IEnumerable<Stretch> stretches)
    {
        var signature = network.Signature;
        var (window, width) = (signature.WindowSteps, signature.Features.Count);
        var examples = stretches
            .Select(stretch => GaitWindows.AtStepRate(stretch, signature.StepRateHz))
            .Select(table => StepFeatures.Scaled(signature, table, 0, table.Length))
            .SelectMany(steps =>
                Enumerable
                    .Range(0, steps.Length / width - window)
                    .Select(start => steps.AsMemory(start * width, (window + 1) * width))
            )
            .ToArray();
        Tensor Loss(Random random)
        {
            var steps = network.Batch([.. random.GetItems(examples, batchSize).Select(example => example.ToArray())], window + 1);
            return nn.functional.mse_loss(network.Forward(steps.narrow(0, 0, window)).Values, steps.narrow(0, window, 1));
        }
        return (examples.Length, Loss);
    }
}

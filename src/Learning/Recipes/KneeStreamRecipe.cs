using GaitCloud.Domain.Signals;
using GaitCloud.Domain.Simulation;
using GaitCloud.Domain.Tasks;
using GaitCloud.Inference.Models;
using GaitCloud.Learning.Data;
using GaitCloud.Learning.Networks;
using GaitCloud.Learning.Training;
using GaitCloud.Protocol.Package;
using static TorchSharp.torch;

namespace GaitCloud.Learning.Recipes;

/// <summary>
/// Trains on long sequences with a loss at every step, so that the state can be carried for ever and a forecast costs one step.
/// docs/benchmarks/models.md says what each ingredient is worth.
/// </summary>
internal sealed class KneeStreamRecipe() : Recipe(signature => new StreamLstm(signature))
{
    private const int SequenceSteps = 120;
    private const int WarmUpSteps = 10;
    private const int BatchSize = 16;
    private const float ScaleDeg = 25;
    private const double Coverage = 0.9;
    private const double SensorLossChance = 0.12;

    public override ModelSignature Design(TrainingPlan plan, TrainingData data)
    {
        var inputs = Scaling.Inputs(plan, data, canLoseSensors: true);

        // The knee's scales are fixed, so that a model trained on stiff or still legs can be tuned to any other.
        ModelFeature[] features =
        [
            new(0, FeatureKind.Mean, Offset: 30, 1 / ScaleDeg),
            new(0, FeatureKind.Change, Offset: 0, 1 / 8f),
            .. Enumerable.Range(1, inputs.Count - 1).Select(input => Scaling.Standard(plan, data, input, FeatureKind.Mean)),
            .. Scaling.Presence(inputs),
        ];
        return new ModelSignature(plan.StepRateHz, inputs, features)
        {
            WarmUpSteps = 2 * WarmUpSteps,
            Joints = [new ModelJoint(plan.Channels[0], 0, ScaleDeg)],
            Horizons = plan.Horizons,
            Relative = true,
            HasIntervals = true,
            CanAdapt = true,
            LowConfidence = 25,
        };
    }

    public override Course Train(Network network, TrainingData data, double effort)
    {
        var picker = new Picker(
            data.Stretches.Concat(data.Mirrored()).SelectMany(Passage.Of),
            peopleBalance: 0.5,
            activityBalance: 0.15
        );
        var wearing = new Wearing(network.Signature);
        return new Course(Course.Scaled(12_000, effort), 0.018, random => Loss(network, picker, wearing, variety: 1, random))
        {
            Anneals = true,
            UsesMuon = true,
            WeightDecay = 0.03,
        };
    }

    /// <summary>
    /// Rare activities are drawn more often than their share, so that a day of level walking does not push out the stairs.
    /// </summary>
    public override Course Tune(Network network, TrainingData data)
    {
        var picker = new Picker(data.Stretches.SelectMany(Passage.Of), peopleBalance: 0, activityBalance: 0.3);
        var wearing = new Wearing(network.Signature);

        // A minute of data holds few activities, and a model fitted to it alone gets worse at all the others.
        // So the less data there is, the nearer the result stays to its parent. The cap keeps a fine-tune to seconds.
        var dataS = data.Stretches.Sum(stretch => stretch.Samples.DurationS);
        return new Course((int)Math.Clamp(3 * dataS, 100, 600), 0.004, random =>
            Loss(network, picker, wearing, variety: 0.5, random)
        )
        {
            Anneals = true,
            UsesMuon = true,
            ShareKept = dataS / (dataS + 120),
        };
    }

    private static Tensor Loss(Network network, Picker picker, Wearing wearing, double variety, Random random)
    {
        var signature = network.Signature;
        var clips = Enumerable.Range(0, BatchSize).Select(_ => Draw(signature, picker, wearing, variety, random)).ToList();
        var features = network.Batch(
            clips.ConvertAll(clip => StepFeatures.Scaled(signature, clip, 0, SequenceSteps)),
            SequenceSteps
        );
        var angles = network.Batch(
            clips.ConvertAll(clip => Steps.Means(clip.Columns[0], clip.RateHz, signature.StepRateHz)),
            SequenceSteps + signature.Horizons
        );
        var spans = angles.squeeze(2).unfold(0, signature.Horizons + 1, 1).narrow(0, WarmUpSteps, SequenceSteps - WarmUpSteps);
        var changes = (spans.narrow(2, 1, signature.Horizons) - spans.narrow(2, 0, 1)).Times(1 / ScaleDeg);

        var output = network.Forward(features);
        Tensor AfterWarmUp(Tensor values) => values.narrow(0, WarmUpSteps, SequenceSteps - WarmUpSteps);
        return MeanWhereKnown(changes, truth =>
        {
            // The second term is the pinball loss, which is least where the half-width covers that share of the errors.
            var errors = (AfterWarmUp(output.Values) - truth).abs();
            var excess = errors.detach() - AfterWarmUp(output.HalfWidths!).Times(1 / StreamLstm.Widening);
            return errors.Plus(excess.relu() - excess.Times(1 - Coverage), times: 0.5);
        });
    }

    private static SampleTable Draw(ModelSignature signature, Picker picker, Wearing wearing, double variety, Random random)
    {
        var steps = SequenceSteps + signature.Horizons;
        var speed = random.Factor(0.19 * variety);
        var passage = picker.Pick(random);
        var clip = Clips.Cut(
            passage.Stretch.Samples,
            passage.StartAround(random, steps * speed / signature.StepRateHz),
            steps,
            signature.StepRateHz,
            speed
        );
        var size = random.Factor(0.15 * variety);
        Clips.Rescale(clip.Columns[0], size, random.Within(6 * variety));
        wearing.ScaleGyros(clip, size * speed);
        wearing.Remount(clip, random, turnRad: 0.36 * variety, gainShare: 0.06 * variety);
        foreach (var sensor in wearing.OptionalSensors.Where(_ => random.Chance(SensorLossChance)))
        {
            Wearing.Fail(clip, random, sensor, fromS: random.Within(clip.DurationS / 2) - 1);
        }
        return clip;
    }
}

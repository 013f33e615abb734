using GaitCloud.Domain.Recordings;
using GaitCloud.Domain.Signals;
using GaitCloud.Domain.Tasks;
using GaitCloud.Inference.Models;
using GaitCloud.Learning.Data;
using GaitCloud.Learning.Networks;
using GaitCloud.Learning.Training;
using static TorchSharp.torch;

namespace GaitCloud.Learning.Recipes;

/// <summary>
/// Trains on long sequences with a loss at every step, so that the state can be carried for ever and a forecast costs one step.
/// </summary>
internal sealed class ForecastStreamRecipe() : Recipe(signature => new StreamLstm(signature))
{
    private const int SequenceSteps = 120;
    private const int WarmUpSteps = 10;
    private const int BatchSize = 16;
    private const double Coverage = 0.9;

    public override ModelSignature Design(TrainingPlan plan, TrainingData data)
    {
        var inputs = Scaling.Inputs(plan, data, canLoseSensors: plan.EstimatedJoints.Count == 0);
        var estimates = plan.EstimatedJoints.Count > 0;
        ModelJoint JointOf(string name)
        {
            var joint = JointKind.Of(name);
            return new ModelJoint(name, estimates ? (float)joint.WalkingMeanDeg : 0, (float)joint.WalkingSwingDeg);
        }
        List<ModelJoint> joints = [.. plan.Channels.Take(plan.JointCount).Concat(plan.EstimatedJoints).Select(JointOf)];
        return new ModelSignature(plan.StepRateHz, inputs, [.. Scaling.AnyMounting(plan, data, inputs, withSpreads: false)])
        {
            WarmUpSteps = 2 * WarmUpSteps,
            Joints = joints,
            Horizons = plan.Horizons,
            Estimates = estimates,
            Relative = !estimates,
            HasIntervals = true,
            CanAdapt = !estimates,
            LowConfidence = joints.Average(joint => joint.Scale),

            // One joint's are sized to the device's budget of instructions a step, and to the RAM that adapting takes.
            LayerWidths = joints.Count switch
            {
                1 => [24, 64, 38],
                2 => [32, 64, 48],
                _ => [48, 96, 64],
            },
        };
    }

    public override TrainingSchedule Train(Network network, TrainingData data, double effort)
    {
        var passages = data.Stretches.Concat(data.Mirrored()).SelectMany(Passage.Of);
        var sampler = new BalancedSampler(passages, peopleBalance: 0.5, activityBalance: 0.15);

        // The fewer people there are, the more of the differences between people must be made up.
        var people = data.Stretches.DistinctBy(stretch => stretch.Subject).Count();
        var variety = Math.Max(0.7, 1.3 / Math.Sqrt(people));
        var clips = new GaitAugmentation(network.Signature, sampler, variety) { ImpairedChance = 0.18 };

        // A few minutes of data are learnt by heart long before the updates that hours of it need.
        var useful = Math.Max(3000, 12 * data.DurationS) * Math.Max(1, effort);
        var updates = Math.Min(TrainingSchedule.Scaled(16_000, effort), (int)useful);
        return new TrainingSchedule(updates, 0.014, random => Loss(network, clips, random))
        {
            Anneals = true,
            UsesMuon = true,
            WeightDecay = 0.1,
        };
    }

    /// <summary>
    /// Rare activities are drawn more often than their share, so that a day of level walking does not push out the stairs.
    /// </summary>
    public override TrainingSchedule Tune(Network network, TrainingData data)
    {
        var sampler = new BalancedSampler(data.Stretches.SelectMany(Passage.Of), peopleBalance: 0, activityBalance: 0.3);
        var clips = new GaitAugmentation(network.Signature, sampler, variety: 0.5) { ImpairedChance = 0.05 };

        // A minute of data holds few activities, and a model fitted to it alone gets worse at all the others.
        // So the less data there is, the nearer the result stays to its parent. The cap keeps a fine-tune to seconds.
        var updates = (int)Math.Clamp(3 * data.DurationS, 100, 600);
        return new TrainingSchedule(updates, 0.004, random => Loss(network, clips, random))
        {
            Anneals = true,
            UsesMuon = true,
            ShareKept = data.DurationS / (data.DurationS + 120),
        };
    }

    private static Tensor Loss(Network network, GaitAugmentation augmentation, Random random)
    {
        var signature = network.Signature;
        var clips = Enumerable.Range(0, BatchSize).Select(_ => augmentation.Draw(SequenceSteps + signature.Horizons, random)).ToList();
        var features = clips.ConvertAll(clip => augmentation.Features.Scaled(clip.Samples, clip.Orientations, SequenceSteps));
        var output = network.Forward(network.Batch(features, SequenceSteps));
        var forecasts = signature.Joints.Count * signature.Horizons;
        Tensor AfterWarmUp(Tensor values) => values.narrow(0, WarmUpSteps, SequenceSteps - WarmUpSteps);
        var targets = AfterWarmUp(network.Batch(clips.ConvertAll(clip => Targets(signature, clip.Samples)), SequenceSteps));
        var values = AfterWarmUp(output.Values);

        var loss = MeanWhereKnown(targets.narrow(2, 0, forecasts), truth =>
        {
            // The second term is the pinball loss, which is least where the half-width covers that share of the errors.
            var errors = (values.narrow(2, 0, forecasts) - truth).abs();
            var excess = errors.detach() - AfterWarmUp(output.HalfWidths!).Times(1 / StreamLstm.Widening);
            return errors.Plus(excess.relu() - excess.Times(1 - Coverage), times: 0.5);
        });
        if (!signature.Estimates)
        {
            return loss;
        }
        Tensor Present(Tensor all) => all.narrow(2, forecasts, signature.Joints.Count);
        return loss.Plus(MeanWhereKnown(Present(targets), truth => (Present(values) - truth).abs()), times: 0.3);
    }

    /// <summary>What the network should give at one step after another.</summary>
    private static float[] Targets(ModelSignature signature, SampleTable clip)
    {
        var forecasts = signature.Joints.Count * signature.Horizons;
        var width = forecasts + (signature.Estimates ? signature.Joints.Count : 0);
        var targets = new float[SequenceSteps * width];
        foreach (var (index, joint) in signature.Joints.Index())
        {
            var column = clip.Columns[signature.Estimates ? signature.Inputs.Count + index : index];
            var angles = Steps.Means(column, clip.RateHz, signature.StepRateHz);
            for (var step = 0; step < SequenceSteps; step++)
            {
                var row = targets.AsSpan(step * width, width);
                var origin = signature.Estimates ? joint.Offset : angles[step];
                for (var horizon = 0; horizon < signature.Horizons; horizon++)
                {
                    row[index * signature.Horizons + horizon] = (angles[step + 1 + horizon] - origin) / joint.Scale;
                }
                if (signature.Estimates)
                {
                    row[forecasts + index] = (angles[step] - origin) / joint.Scale;
                }
            }
        }
        return targets;
    }
}

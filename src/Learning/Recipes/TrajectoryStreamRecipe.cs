using GaitCloud.Domain.Gait;
using GaitCloud.Domain.Recordings;
using GaitCloud.Domain.Signals;
using GaitCloud.Domain.Simulation;
using GaitCloud.Domain.Tasks;
using GaitCloud.Inference.Corrections;
using GaitCloud.Inference.Models;
using GaitCloud.Learning.Data;
using GaitCloud.Learning.Evaluating;
using GaitCloud.Learning.Networks;
using GaitCloud.Learning.Training;
using GaitCloud.Protocol.Package;
using static TorchSharp.torch;

namespace GaitCloud.Learning.Recipes;

/// <summary>
/// Trains on typical gait that has been distorted at random. The forecast learns to carry the distortion on, as a patient would,
/// and the departure learns to take part of it away. So the correction needs no patient's data, and keeps the patient's own timing.
/// </summary>
internal sealed class TrajectoryStreamRecipe() : Recipe(signature => new TrajectoryStream(signature))
{
    private const int BatchSize = 64;
    private const float ScaleDeg = 20;

    /// <summary>The share of a distortion that full strength removes. The rest keeps the reference the patient's own.</summary>
    private const float CorrectedShare = 0.6f;

    /// <summary>At 1 a joint is shifted by about 12°. Gait that departs further than any example is hardly corrected.</summary>
    private const double GreatestSeverity = 1.6;

    /// <summary>How far, in steps, another joint is shifted when it is mixed in as a distortion.</summary>
    private const int LongestShift = 40;

    private sealed record Example(float[] Features, float[] Changes, float[] Departures, bool Noisy);

    public override ModelSignature Design(TrainingPlan plan, TrainingData data)
    {
        var inputs = Enumerable.Range(0, plan.Channels.Count).ToList();
        ModelFeature[] features =
        [
            .. inputs.Select(input => Scaling.Standard(plan, data, input, FeatureKind.Mean) with { Scale = 1 / ScaleDeg }),
            .. inputs.Select(input => new ModelFeature(input, FeatureKind.Change, 0, 0.4f)),
        ];
        return new ModelSignature(plan.StepRateHz, Scaling.Inputs(plan, data, canLoseSensors: false), features)
        {
            WindowSteps = plan.WindowSteps,
            WarmUpSteps = plan.WindowSteps - 1,
            Joints = [.. plan.Channels.Select(name => new ModelJoint(name, 0, ScaleDeg))],
            Horizons = plan.Horizons,
            Relative = true,
            HasDepartures = true,
            TypicalCycleDeg = TypicalCycle(plan),
        };
    }

    public override TrainingSchedule Train(Network network, TrainingData data, double effort)
    {
        var loss = Loss(network, [.. data.Stretches, .. data.Mirrored()], variety: 1, departureWeight: 0.5);
        return new TrainingSchedule(TrainingSchedule.Scaled(3000, effort), 0.006, loss)
        {
            Anneals = true,
            UsesMuon = true,
            WeightDecay = 0.05,
        };
    }

    public override TrainingSchedule Tune(Network network, TrainingData data) =>
        new(400, 0.002, Loss(network, data.Stretches, variety: 0.2, departureWeight: 0)) { Anneals = true };

    /// <summary>The mean of the training people's own mean cycles; empty if a joint has no whole stride.</summary>
    private static List<float> TypicalCycle(TrainingPlan plan)
    {
        var people = plan
            .Trials.Where(trial => !plan.HeldOutSubjects.Contains(trial.Subject))
            .GroupBy(trial => trial.Subject)
            .Select(person => GaitSummary.Pool([.. person.Select(trial => GaitAnalysis.Summarise(trial.Recording))]));
        var curves = GaitSummary.Reference(people).ToDictionary(curve => curve.Joint, curve => curve.MeanDeg);
        var cycles = plan.Channels.Select(name => curves.GetValueOrDefault(JointKind.Of(name).Name)).ToList();
        static float At(double[] cycle, int point)
        {
            var position = (cycle.Length - 1.0) * point / Head.CyclePoints;
            return (float)double.Lerp(cycle[(int)position], cycle[(int)position + 1], position % 1);
        }
        return cycles.Contains(null)
            ? []
            : [.. cycles.SelectMany(cycle => Enumerable.Range(0, Head.CyclePoints).Select(point => At(cycle!, point)))];
    }

    private static Func<Random, Tensor> Loss(
        Network network,
        IReadOnlyList<Stretch> stretches,
        double variety,
        double departureWeight
    )
    {
        var signature = network.Signature;
        var sampler = new BalancedSampler(
            stretches.Select(stretch => Lengthened(stretch, signature.StepRateHz)).SelectMany(Passage.Of),
            peopleBalance: 0.7,
            activityBalance: 0
        );
        var stepsAhead = Enumerable
            .Range(0, signature.Joints.Count * signature.Horizons)
            .Select(output => output % signature.Horizons + 1)
            .ToList();
        float[] onset = [.. stepsAhead.Select(steps => Correction.Onset(steps / signature.StepRateHz))];

        // The nearest horizons have tiny errors, which would count for nothing. With noisy inputs those cannot be tiny.
        float[] cleanWeights = [.. stepsAhead.Select(steps => 1 + 60f / (steps * steps))];
        float[] noisyWeights = [.. stepsAhead.Select(_ => 1f)];
        return random =>
        {
            var examples = Enumerable
                .Range(0, BatchSize)
                .Select(_ => Draw(signature, sampler.Pick(random), variety, random))
                .ToList();
            var output = network.Forward(network.Batch(examples.ConvertAll(example => example.Features), signature.WindowSteps));
            var weights = network.Batch(examples.ConvertAll(example => example.Noisy ? noisyWeights : cleanWeights), 1);
            var departures = network.Batch(examples.ConvertAll(example => example.Departures), 1) * network.Batch([onset], 1);
            var changes = network.Batch(examples.ConvertAll(example => example.Changes), 1);
            return MeanWhereKnown(changes, truth => (output.Values - truth).abs() * weights)
                .Plus(MeanWhereKnown(departures, truth => (output.Departures! - truth).abs()), times: departureWeight);
        };
    }

    /// <summary>
    /// A lab trial ends after two or three strides, so its last stride is repeated to give every moment of it a future.
    /// </summary>
    private static Stretch Lengthened(Stretch stretch, double stepRateHz)
    {
        const double LabTrialS = 8;
        var table = GaitWindows.AtStepRate(stretch, stepRateHz);
        if (table.DurationS >= LabTrialS || Rhythm.Find(table.Columns, stepRateHz) is not { Repeats: true } period)
        {
            return stretch with { Samples = table };
        }
        float[][] columns =
        [
            .. table.Columns.Select(column =>
                column.Concat(Rhythm.Continue(column, period.Samples, (int)(3.5 * stepRateHz), stepRateHz)).ToArray()
            ),
        ];
        return stretch with { Samples = new SampleTable(stepRateHz, columns), Activities = [] };
    }

    private static Example Draw(ModelSignature signature, Passage passage, double variety, Random random)
    {
        // On a device the window's first step has one before it, except just after a reset.
        var first = random.Next(2);
        var present = first + signature.WindowSteps - 1;
        var steps = present + 1 + signature.Horizons;
        var speed = Math.Exp(variety * (random.Chance(0.7) ? random.Within(0.2) : random.Within(0.35) - 0.1));
        var startS = passage.StartWithin(random, steps * speed / signature.StepRateHz);
        var typical = Clips.Cut(passage.Stretch.Samples, startS, steps + LongestShift, signature.StepRateHz, speed);
        var distorted = Distort(
            signature,
            typical,
            steps,
            severity: variety * (random.Chance(0.5) ? 0.3 : GreatestSeverity * random.NextDouble()),
            random
        );

        var noisy = random.Chance(0.25);
        var past = distorted.Slice(0, present + 1);
        if (noisy)
        {
            TrajectoryBatches.AddNoise(signature, past.Columns, percent: 6 * random.NextDouble(), random);
        }
        var changes = new float[signature.Joints.Count * signature.Horizons];
        var departures = new float[changes.Length];
        for (int joint = 0, i = 0; joint < signature.Joints.Count; joint++)
        {
            var (own, wanted, presentDeg) = (distorted.Columns[joint], typical.Columns[joint], past.Columns[joint][present]);
            for (var step = present + 1; step < steps; step++, i++)
            {
                changes[i] = (own[step] - presentDeg) / ScaleDeg;
                departures[i] = CorrectedShare * (wanted[step] - own[step]) / ScaleDeg;
            }
        }
        return new Example(StepFeatures.Scaled(signature, past, first, signature.WindowSteps), changes, departures, noisy);
    }

    /// <summary>
    /// Shifts and scales each joint, and mixes in shifted copies of others, which changes its shape and keeps its rhythm.
    /// </summary>
    private static SampleTable Distort(ModelSignature signature, SampleTable typical, int steps, double severity, Random random)
    {
        var distorted = typical.Slice(0, steps);
        foreach (var (joint, column) in distorted.Columns.Index())
        {
            // An impaired joint more often moves too little than too much.
            var gain = Math.Exp(severity * random.Normal(-0.25, 0.3));
            Clips.Rescale(column, gain, (1 - gain) * signature.Features[joint].Offset + severity * random.Normal(0, 12));
            for (var copy = 0; copy < 2; copy++)
            {
                var other = random.Next(typical.Columns.Length);
                var (source, centre) = (typical.Columns[other], signature.Features[other].Offset);
                var (shift, share) = (random.Next(LongestShift), (float)(severity * random.Normal(0, 0.25)));
                for (var i = 0; i < steps; i++)
                {
                    column[i] += share * ((float.IsFinite(source[i + shift]) ? source[i + shift] : source[i]) - centre);
                }
            }
        }
        return distorted;
    }
}

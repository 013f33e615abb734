using GaitCloud.Domain;
using GaitCloud.Domain.Recordings;
using GaitCloud.Domain.Simulation;
using GaitCloud.Domain.Tasks;
using GaitCloud.Inference.Corrections;
using GaitCloud.Inference.Device;
using GaitCloud.Inference.Engines;
using GaitCloud.Inference.Models;
using GaitCloud.Inference.Scoring;

namespace GaitCloud.Learning.Tests;

[Slow]
public sealed class TrajectoryTests
{
    private static readonly TrainingSettings Settings = new() { Task = TaskCatalogue.GaitTrajectory, Effort = 0.15 };

    private static readonly List<SubjectTrial> Typical =
    [
        .. Enumerable.Range(1, 6).Select(seed => new SubjectTrial($"P{seed}", "walk", new SimulatedPerson(seed).Walk(6))),
    ];

    private static readonly Lazy<ModelFile> Stream = new(() => Samples.Train(Settings, Typical));
    private static readonly Lazy<ModelFile> Paper = new(() =>
        Samples.Fit(Settings with { Model = "paper-cnn", Effort = 0.001 }, Typical)
    );
    private static readonly Recording Crouch = Samples.Patient.Walk(6);

    [Fact]
    public void It_forecasts_a_strangers_next_two_seconds_and_reports_the_noise_test()
    {
        var tables = Stream.Value.Evaluation.Tables;
        double Error(string label) => tables[1].Rows.Single(row => row.Label == label).Values[0]!.Value;

        Assert.True(Error("This model") < 0.6 * Error("Window mean"));
        Assert.Equal(6, Stream.Value.Evaluation.Charts[1].Series[0].Values.Distinct().Count());
    }

    [Fact]
    public void Strength_takes_a_crouched_knee_evenly_towards_typical_gait()
    {
        double MeanKnee(int strength) =>
            Correction.Make(Stream.Value, Crouch, strength).Angles.Require(Samples.Knee).Values.Average();

        var (own, half, full) = (MeanKnee(0), MeanKnee(50), MeanKnee(100));

        Assert.InRange(full, Typical[0].Recording.Require(Samples.Knee).Values.Average(), own - 4);
        Assert.Equal((own + full) / 2, half, 0.05);
    }

    [Theory]
    [InlineData(true, 100)]
    [InlineData(false, 100)]
    [InlineData(false, 0)]
    public void A_reference_starts_where_the_leg_is(bool stream, int strength)
    {
        var reference = Correction.Make(stream ? Stream.Value : Paper.Value, Crouch, strength, startS: 3);

        Assert.Equal((3, 2), (reference.StartS, reference.Angles.DurationS));
        Assert.All(reference.Angles.Channels, joint =>
            Assert.Equal(Crouch.Require(joint.Name).Values[299], joint.Values[0], 4.0)
        );
    }

    [Fact]
    public void A_reference_keeps_within_the_patients_limits_and_says_what_it_changes()
    {
        var reference = Correction.Make(Stream.Value, Crouch, 100, [new MotionLimit(Samples.Knee, 25, 45, 100)]);
        var knee = reference.Angles.Require(Samples.Knee).Values;

        Assert.True(reference.Limited);
        Assert.All(knee, degrees => Assert.InRange(degrees, 25, 45));
        Assert.All(knee.Zip(knee.Skip(1)), pair => Assert.InRange(pair.Second - pair.First, -1, 1));
        Assert.InRange(reference.Changes[0].Own!.Value, 1.1, 1.6);
        Assert.Equal(
            knee.Max() - knee.Min(),
            reference.Changes.Single(change => change.Label.StartsWith("Knee flexion, left")).Reference
        );
    }

    [Fact]
    public void Tuning_improves_a_patients_forecast_and_leaves_what_counts_as_typical()
    {
        static float[] Departure(ModelFile model)
        {
            float[] Knee(int strength) => Correction.Make(model, Crouch, strength).Angles.Require(Samples.Knee).Values;
            return [.. Knee(100).Zip(Knee(0), (full, own) => full - own)];
        }

        var tuned = Trainer.Tune(Stream.Value, [Samples.Patient.Walk(40, trial: 1)], 1, TrainingMonitor.None, default);

        var verdict = Gate.Judge(tuned, Stream.Value, running: null, [Samples.Patient.Walk(40, trial: 2)]);
        Assert.True(verdict.CandidateError < verdict.BaseError);
        Assert.Equal(Departure(Stream.Value), Departure(tuned), (a, b) => Math.Abs(a - b) < 0.1);
    }

    [Fact]
    public void The_device_and_ONNX_give_the_same_reference()
    {
        float[] Reference(Engine engine) =>
            Stream.Value.Run(Crouch.Slice(0, 1.5), engine, new EvaluatorOptions { StrengthPercent = 70 })[^1].Values;

        Assert.Equal(Reference(Engine.Onnx), Reference(Engine.Device), (a, b) => Math.Abs(a - b) < 0.3);
    }

    [Fact]
    public void A_reference_is_refused_with_the_reason()
    {
        static string Refusal(Action make) => Assert.Throws<BadInputException>(make).Message;

        Assert.Contains("needs 1 s of every joint", Refusal(() => Correction.Make(Stream.Value, Crouch.Slice(0, 0.9), 100)));
        Assert.Contains("before 9 s", Refusal(() => Correction.Make(Stream.Value, Crouch, 100, startS: 9)));
        Assert.Contains("0 to 100", Refusal(() => Correction.Make(Stream.Value, Crouch, 101)));
        Assert.Contains("needs a gait-trajectory model", Refusal(() => Correction.Make(Samples.KneeModel, Crouch, 100)));
    }
}

using GaitCloud.Domain.Evaluations;
using GaitCloud.Domain.Recordings;
using GaitCloud.Domain.Simulation;
using GaitCloud.Domain.Tasks;
using GaitCloud.Inference.Engines;
using GaitCloud.Inference.Models;
using GaitCloud.Inference.Scoring;
using GaitCloud.Protocol;
using GaitCloud.Protocol.Package;

namespace GaitCloud.Learning.Tests;

[Slow]
public sealed class ActivityTests
{
    private static readonly TrainingSettings Settings = new() { Task = TaskCatalogue.Activity, Effort = 0.06 };
    private static readonly Lazy<ModelFile> Model = new(() =>
        Samples.Train(Settings with { Repeats = 2 }, Samples.Group(5, 120))
    );

    [Fact]
    public void It_recognises_a_strangers_activities_with_any_one_sensor_dead()
    {
        var tables = Model.Value.Evaluation.Tables;
        var deadSensors = tables.Single(table => table.Title.StartsWith("With a sensor dead"));

        Assert.True(Model.Value.Figure("accuracy_pct") > 92);
        Assert.Equal(
            ["None", "Shank, left", "EMG, left", "Shank, right", "EMG, right"],
            deadSensors.Rows.Select(row => row.Label)
        );
        Assert.All(deadSensors.Rows, row => Assert.True(row.Values[0] > Model.Value.Figure("commonest_pct") + 10));
        Assert.Equal(["Seed 1", "Seed 2", "Mean", "Standard deviation"], tables[^1].Rows.Select(row => row.Label));
    }

    [Theory]
    [InlineData(Engine.Device)]
    [InlineData(Engine.Onnx)]
    public void No_answer_is_ok_until_strides_have_shown_how_the_IMUs_are_worn(Engine engine)
    {
        Bout[] bouts = [new(Activities.Standing, 8), new(Activities.Walking, 10), new(Activities.Standing, 8)];

        var fidgeting = Samples
            .Stranger.Record(bouts)
            .Change(Sensors.IsGyro, (timeS, rate) => timeS < 8 ? rate + 30 * (float)Math.Sin(5 * timeS) : rate);

        var steps = Model.Value.Run(fidgeting, engine);

        Assert.All(steps[40..160], step => Assert.Equal(StepStatus.LowConfidence, step.Status));
        Assert.Equal((StepStatus.Ok, Activities.Standing), (steps[^1].Status, steps[^1].Label));
    }

    [Fact]
    public void Calibration_leaves_the_convolutions_and_the_classes_it_was_not_shown()
    {
        var twoClasses = Samples.Stranger.Record([new Bout(Activities.Standing, 20), new Bout(Activities.Walking, 20)]);

        var calibrated = Trainer.Tune(Model.Value, [twoClasses], 1, TrainingMonitor.None, default);

        var (before, after) = (ModelPackage.Read(Model.Value.Package).Layers, ModelPackage.Read(calibrated.Package).Layers);
        Assert.Equal(before[0].Weights, after[0].Weights);
        Assert.NotEqual(before[^1].Weights, after[^1].Weights);
        Assert.True(ModelError.Measure(calibrated, [Samples.Stranger.Wander(120)])!.Value < 10);
    }

    [Fact]
    public void The_gate_refuses_a_classifier_calibrated_on_swapped_labels()
    {
        var truthful = Samples.Stranger.Record([new Bout(Activities.StairsUp, 20), new Bout(Activities.Walking, 20)]);
        var swapped = truthful with
        {
            Activities = [new ActivitySpan(0, 20, Activities.Walking), new ActivitySpan(20, 40, Activities.StairsUp)],
        };
        var candidate = Trainer.Tune(Model.Value, [swapped], 1, TrainingMonitor.None, default);

        var verdict = Gate.Judge(candidate, Model.Value, running: null, [Samples.Stranger.Wander(120)]);

        Assert.Equal(GateOutcome.Worse, verdict.Outcome);
        Assert.Contains("% of the time", verdict.Explanation);
    }

    [Fact]
    public void A_window_is_scored_at_each_second_that_it_has_one_label()
    {
        var recording = Samples.Stranger.Record([new Bout(Activities.Standing, 3.5), new Bout(Activities.Walking, 3.5)]);

        Assert.Equal([2, 3, 6, 7], new ClassScorer(Activities.Common, WindowS: 2).Truths(recording).Keys);
    }
}

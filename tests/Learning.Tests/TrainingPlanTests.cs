using System.Text.Json;
using GaitCloud.Domain;
using GaitCloud.Domain.Recordings;
using GaitCloud.Domain.Tasks;

namespace GaitCloud.Learning.Tests;

public sealed class TrainingPlanTests
{
    private static readonly Recording Walk = Samples.Stranger.Wander(40);
    private static readonly TrainingSettings Knee = new();
    private static readonly TrainingSettings Trajectory = new() { Task = TaskCatalogue.GaitTrajectory };
    private static readonly TrainingSettings Activity = new() { Task = TaskCatalogue.Activity };

    private static readonly Dictionary<string, (TrainingSettings Settings, Recording Recording)> Refusals = new()
    {
        ["no task 'dance'"] = (new() { Task = "dance" }, Walk),
        ["no model 'paper-fcn'"] = (Knee with { Model = "paper-fcn" }, Walk),
        ["effort must be above 0"] = (Knee with { Effort = double.NaN }, Walk),
        ["has no window"] = (Knee with { WindowS = 1 }, Walk),
        ["needs knee_flexion_l_deg"] = (Knee, Walk.Keep(name => name != Samples.Knee)),
        ["No channel matches 'thigh_*'"] = (Knee with { Channels = ["thigh_*"] }, Walk),
        ["needs 3 s without a gap, and the longest stretch is 1.5 s"] = (
            Knee,
            Walk.Change(name => name == Samples.Knee, (timeS, value) => timeS % 2 < 1.495 ? value : float.NaN)
        ),
        ["20 Hz or more"] = (Knee, new Recording([new Channel(Samples.Knee, 10, new float[100])])),
        ["needs ankle_dorsiflexion_l_deg, ankle_dorsiflexion_r_deg"] = (Trajectory, Walk.Keep(name => !name.StartsWith("ankle"))),
        ["at least two subjects"] = (Trajectory with { Model = "paper-cnn" }, Walk),
        ["needs IMU or EMG channels"] = (Activity, Walk.Keep(name => name.EndsWith("deg"))),
        ["Labels found: none"] = (Activity, Walk with { Activities = [] }),
        ["No trial is labelled 'running'"] = (Activity with { Labels = ["walking", "running"] }, Walk),
    };

    public static TheoryData<string> Causes => [.. Refusals.Keys];

    [Theory]
    [MemberData(nameof(Causes))]
    public void A_refusal_names_its_cause(string cause) =>
        Assert.Contains(
            cause,
            Assert.Throws<BadInputException>(() => Plan(Refusals[cause].Settings, Refusals[cause].Recording)).Message
        );

    [Fact]
    public void A_knee_forecast_reads_the_chosen_legs_knee_and_shank()
    {
        var channels = Plan(Knee with { Side = Side.Right }, Walk).Channels;

        Assert.Equal("knee_flexion_r_deg", channels[0]);
        Assert.Equal(6, channels.Count(name => name.StartsWith("shank_") && name.Contains("_r_")));
        Assert.Equal(7, channels.Count);
    }

    [Fact]
    public void A_knee_of_unknown_side_is_enough() =>
        Assert.Equal(
            ["knee_flexion_deg"],
            Plan(Knee, new Recording([Walk.Require(Samples.Knee) with { Name = "knee_flexion_deg" }])).Channels
        );

    [Fact]
    public void A_trial_without_the_chosen_leg_is_left_out() =>
        Assert.Equal(["P1"], Plan(Knee, Walk.Keep(name => name.Contains("_r_")), Walk).Subjects);

    [Fact]
    public void Subjects_are_held_out_only_when_there_are_enough()
    {
        Assert.Empty(Plan(Knee, Walk, Walk, Walk).HeldOutSubjects);
        Assert.Equal(["P1"], Plan(Knee, Walk, Walk, Walk, Walk).HeldOutSubjects);
        Assert.Empty(Plan(Knee with { HoldOut = false }, Walk, Walk, Walk, Walk).HeldOutSubjects);
    }

    [Fact]
    public void Settings_survive_JSON()
    {
        var json = JsonSerializer.Serialize(Activity with { Side = Side.Right, Channels = ["shank_*"], WindowS = 3 });

        Assert.Contains("\"Right\"", json);
        Assert.Equal(json, JsonSerializer.Serialize(JsonSerializer.Deserialize<TrainingSettings>(json)));
    }

    private static TrainingPlan Plan(TrainingSettings settings, params Recording[] recordings) =>
        TrainingPlan.Make(
            settings,
            [.. recordings.Select((recording, index) => new SubjectTrial($"P{index}", "trial", recording))]
        );
}

using GaitCloud.Formats;

namespace GaitCloud.Device.Tests.Runtime;

public class SensorFaultTests
{
    private static readonly ModelPackage Package = Networks.Package();

    public static TheoryData<string, string> Faults =>
        new MatrixTheoryData<string, string>(
            [Legs.Knee, Legs.Gyro, Legs.Accel],
            ["dead", "stuck", "saturated", "noisy at its rail", "not a number", "infinite"]
        );

    [Theory]
    [MemberData(nameof(Faults))]
    public void A_fault_is_flagged_within_a_second_and_cleared_when_it_ends(string channel, string fault)
    {
        float? frozen = null;
        var steps = DeviceEvaluator
            .Run(
                Package,
                Legs.Walk(12)
                    .With(channel, 4, 8, value => fault switch
                        {
                            "dead" => 0,
                            "stuck" => frozen ??= value,
                            "saturated" => channel == Legs.Accel ? 2
                            : channel == Legs.Gyro ? 500
                            : 180,
                            "noisy at its rail" => 2000 + value,
                            "infinite" => float.NegativeInfinity,
                            _ => float.NaN,
                        })
            )
            .ToList();

        Assert.All(steps[..80].Concat(steps[160..]), step => Assert.NotEqual(StepStatus.SensorFault, step.Status));
        Assert.All(steps[100..160], step =>
        {
            Assert.Equal(
                (StepStatus.SensorFault, 1UL << Legs.Setup.Channels.ToList().IndexOf(channel)),
                (step.Status, step.FaultyColumns)
            );
            Assert.Equal(channel == Legs.Knee ? 0 : Networks.Horizons, step.Values.Length);
        });
        Assert.Equal(channel == Legs.Knee, steps[160].Status == StepStatus.WarmingUp);
    }

    [Fact]
    public void A_knee_sensor_that_freezes_anywhere_in_a_stride_is_flagged_with_no_other_sensor_to_compare()
    {
        var walk = Legs.Walk(8);
        Assert.All(Enumerable.Range(400, 130), sample =>
        {
            float? frozen = null;
            var knee = walk.With(Legs.Knee, sample / 100.0, 8, value => frozen ??= value);
            Assert.InRange(Flagged(knee, channel => channel.Name == Legs.Knee).Flagged, 40, 80);
        });
    }

    [Fact]
    public void A_resting_leg_on_a_coarse_encoder_and_an_accelerometer_that_clips_are_no_fault()
    {
        var person = new Domain.Simulation.SimulatedPerson(seed: 3);
        var recording = Legs.Select(person.Record([new("walking", 10), new("standing", 30), new("walking", 10)]))
            .With(Legs.Knee, 0, 50, value => MathF.Round(value / 2) * 2)
            .With(Legs.Gyro, 0, 50, value => Math.Abs(value) < 5 ? 0 : value)
            .With(Legs.Accel, 0, 50, value => Math.Clamp(value, -1.2f, 1.2f));
        Assert.DoesNotContain(DeviceEvaluator.Run(Package, recording), step => step.Status == StepStatus.SensorFault);
    }

    [Theory]
    [InlineData("hugadb-knee-imu")]
    [InlineData("hugadb-activity")]
    [InlineData("uci-knee-goniometer")]
    [InlineData("typical-walking")]
    [InlineData("clinical-cp-toewalk-foot")]
    [Slow]
    public void Sound_real_recordings_are_flagged_in_under_one_percent_of_steps(string dataSet)
    {
        var folder = TestPaths.RealData(dataSet);
        var counts = DataSet
            .Subjects(folder)
            .SelectMany(subject => DataSet.Files(folder, subject))
            .Select(RecordingFile.Read)
            .Select(recording =>
                (
                    All: Flagged(recording, _ => true),
                    Knee: Flagged(recording, channel => channel.Name is Legs.Knee or "knee_flexion_deg")
                )
            )
            .ToList();
        var (all, knee) = (counts.ConvertAll(count => count.All), counts.ConvertAll(count => count.Knee));
        foreach (var (what, (flagged, steps)) in new[] { ("all channels", Total(all)), ("one knee alone", Total(knee)) })
        {
            TestContext.Current.TestOutputHelper?.WriteLine($"{dataSet}, {what}: {flagged} of {steps} steps flagged");
            Assert.InRange(flagged, 0, steps / 100);
        }
        Assert.InRange(Total(all).Steps, 1000, long.MaxValue);
    }

    private static (long Flagged, long Steps) Total(List<(long Flagged, long Steps)> counts) =>
        (counts.Sum(count => count.Flagged), counts.Sum(count => count.Steps));

    /// <summary>At 20 Hz, over those of the chosen channels that have no gaps.</summary>
    private static (long Flagged, long Steps) Flagged(Recording recording, Func<Channel, bool> chosen)
    {
        var inputs = recording
            .Channels.Where(channel => chosen(channel) && channel.Values.All(float.IsFinite))
            .Select(channel => InputChannel.For(channel.Name, 0, 20))
            .ToList();
        if (inputs.Count == 0)
        {
            return (0, 0);
        }
        var (channels, rateHz, rows) = FrontEnd.SamplesOf(recording, inputs);
        var frontEnd = new FrontEnd(inputs, 20, channels, rateHz);
        return (rows.Count(row => frontEnd.Push(row) && frontEnd.AnyFault), frontEnd.Steps);
    }
}

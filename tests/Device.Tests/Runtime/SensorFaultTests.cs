using GaitCloud.Formats;

namespace GaitCloud.Device.Tests.Runtime;

public class SensorFaultTests
{
    private static readonly ModelPackage Package = Networks.Package();

    public static TheoryData<string, string> Faults => new MatrixTheoryData<string, string>(
        [Legs.Knee, Legs.Gyro, Legs.Accel], ["dead", "stuck", "saturated", "noisy at its rail", "not a number", "infinite"]);

    [Theory]
    [MemberData(nameof(Faults))]
    public void A_fault_is_flagged_within_a_second_and_cleared_when_it_ends(string channel, string fault)
    {
        float? frozen = null;
        var steps = DeviceEvaluator.Run(Package, Legs.Walk(12).With(channel, 4, 8, value => fault switch
        {
            "dead" => 0,
            "stuck" => frozen ??= value,
            "saturated" => channel == Legs.Accel ? 2 : channel == Legs.Gyro ? 500 : 180,
            "noisy at its rail" => 2000 + value,
            "infinite" => float.NegativeInfinity,
            _ => float.NaN,
        })).ToList();

        Assert.All(steps[..80].Concat(steps[160..]), step => Assert.NotEqual(StepStatus.SensorFault, step.Status));
        Assert.All(steps[100..160], step =>
        {
            Assert.Equal((StepStatus.SensorFault, 1UL << Legs.Setup.Channels.ToList().IndexOf(channel)), (step.Status, step.FaultyColumns));
            Assert.Equal(channel == Legs.Knee ? 0 : Networks.Horizons, step.Values.Length);
        });
        Assert.Equal(channel == Legs.Knee, steps[160].Status == StepStatus.WarmingUp);
    }

    [Fact]
    public void A_knee_sensor_that_freezes_in_mid_stride_is_flagged_with_no_other_sensor_to_compare()
    {
        var knee = new Recording([Legs.Walk(8).With(Legs.Knee, 4, 8, _ => 20).Require(Legs.Knee)]);
        Assert.Equal(StepStatus.SensorFault, DeviceEvaluator.Run(Networks.Package("fed-back"), knee).Last().Status);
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
    public void Sound_real_recordings_are_flagged_in_under_one_percent_of_steps(string dataSet)
    {
        var folder = TestPaths.RealData(dataSet);
        var (steps, flagged) = (0L, 0L);
        foreach (var file in DataSet.Subjects(folder).SelectMany(subject => DataSet.Files(folder, subject).Take(3)))
        {
            var recording = RecordingFile.Read(file);
            var inputs = recording.Channels.Where(channel => channel.Values.All(float.IsFinite)).Select(channel => InputChannel.For(channel.Name, 0, 20)).ToList();
            if (inputs.Count == 0)
            {
                continue;
            }
            var (channels, rateHz, rows) = FrontEnd.SamplesOf(recording, inputs);
            var frontEnd = new FrontEnd(inputs, 20, channels, rateHz);
            flagged += rows.Count(row => frontEnd.Push(row) && frontEnd.AnyFault);
            steps += frontEnd.Steps;
        }
        TestContext.Current.TestOutputHelper?.WriteLine($"{dataSet}: {flagged} of {steps} steps flagged");
        Assert.True(flagged < 0.01 * steps, $"{flagged} of {steps} steps were flagged.");
    }
}

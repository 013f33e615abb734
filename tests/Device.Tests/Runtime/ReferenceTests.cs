using GaitCloud.Domain.Simulation;
using static GaitCloud.Device.Tests.Support.TwoLegs;

namespace GaitCloud.Device.Tests.Runtime;

/// <summary>A corrective reference on the firmware. Its network only holds, so all that moves is the wearer's own stride.</summary>
public class ReferenceTests
{
    private static readonly byte[] Package = Extrapolator(
        Left,
        carried: 0,
        stepRateHz: 100,
        typicalDeg: [.. Enumerable.Range(0, Head.CyclePoints).Select(point => 30 - 30 * float.CosPi(2f * point / Head.CyclePoints))]
    );

    [Fact]
    public void Every_board_gives_the_evaluators_bits_through_a_gap()
    {
        var walk = Walk(9).With(Left, 4, 4.1, _ => float.NaN);
        var options = Free with { AsReference = true, StrengthPercent = 70 };
        var expected = DeviceEvaluator.Run(ModelPackage.Read(Package), walk, options).Where(step => step.Values.Length > 0).ToList();
        var commands = Replay.RunningAll(Setup, [Package], options).Samples(walk.Rows());

        Assert.All([BuiltFirmware.Sanitized(commands), Replay.Run(Board.CortexM7, commands), Replay.Run(Board.Rv32, commands)], replay =>
            Assert.Equal(expected.Select(step => step.Values), replay.Outputs.Select(step => step.Of(Left).Values).Where(values => values.Length == 200))
        );
        Assert.Contains(expected, step => step.StrideSteps > 0);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void At_no_strength_it_is_the_wearers_own_next_stride_and_it_departs_in_proportion(int slowedTimes)
    {
        var walk = Walk(12).Shrunk(0.5).Slowed(slowedTimes);
        var knee = walk.Require(Left).Values;
        float[] At(int strengthPercent)
        {
            var commands = Replay.RunningAll(Setup, [Package], Free with { AsReference = true, StrengthPercent = strengthPercent });
            return Replay.Run(Board.Host, commands.Samples(walk.Rows().Take(900))).Outputs[^1].Of(Left).Values;
        }
        var (own, half, full) = (At(0), At(50), At(100));

        Assert.InRange(own.Zip(knee[900..], (given, actual) => Math.Abs(given - actual)).Average(), 0, 2);
        Assert.Equal(own.Zip(full, (none, all) => (none + all) / 2), half, (a, b) => Math.Abs(a - b) < 0.05);
        Assert.InRange(own.Zip(full, (none, all) => Math.Abs(all - none)).Average(), 4, 20);
        Assert.InRange(full[0] - knee[900], -1.5, 1.5);
    }

    [Fact]
    public void Without_strides_to_follow_it_is_never_ok()
    {
        var standing = Select(new SimulatedPerson(1).Record([new Bout(Activities.Standing, 6)]));
        var commands = Replay.RunningAll(Setup, [Package], Free with { AsReference = true }).Samples(standing.Rows());

        Assert.Equal(StepStatus.LowConfidence, Replay.Run(Board.Host, commands).Outputs[^1].Of(Left).Detail.Status);
    }
}

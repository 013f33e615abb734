using GaitCloud.Domain.Angles;
using GaitCloud.Domain.Gait;
using GaitCloud.Domain.Metrics;
using GaitCloud.Domain.Recordings;
using GaitCloud.Formats;

namespace GaitCloud.Core.Tests;

public class ImuAngleTests
{
    private const string Knee = "knee_flexion_l_deg";

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void A_knee_comes_out_right_however_its_sensors_are_strapped_on(int seed)
    {
        var (imus, truth) = HingedLeg.Walk(30, seed);

        var derived = ImuAngles.Derive(imus);

        Assert.InRange(RmsDeg(derived.Recording.Require(Knee), truth), 0, 1.5);
        Assert.True(derived.Recording.Require(Knee).IsEstimated);
        Assert.Contains("Zero is the quiet standing", derived.Findings.Single().Message);
    }

    [Fact]
    public void Biased_gyroscopes_do_not_make_it_drift_in_an_hour()
    {
        var (imus, truth) = HingedLeg.Walk(3600, seed: 4, biasDps: 0.5f);

        var knee = ImuAngles.Derive(imus).Recording.Require(Knee);

        Assert.InRange(RmsDeg(knee with { Values = knee.Values[^3000..] }, truth with { Values = truth.Values[^3000..] }), 0, 2);
    }

    [Fact]
    public void An_axis_that_the_logger_reversed_changes_nothing()
    {
        var (imus, truth) = HingedLeg.Walk(30, seed: 5);
        Channel Reversed(Channel channel) =>
            channel.Name.StartsWith("shank") && channel.Name.Contains("_z_")
                ? channel with
                {
                    Values = [.. channel.Values.Select(value => -value)],
                }
                : channel;

        var knee = ImuAngles.Derive(new Recording([.. imus.Channels.Select(Reversed)])).Recording.Require(Knee);

        Assert.InRange(RmsDeg(knee, truth), 0, 1.5);
    }

    [Fact]
    public void Without_standing_it_says_that_the_zero_is_a_guess() =>
        Assert.Contains("no quiet standing", ImuAngles.Derive(HingedLeg.Walk(30, 1).Imus.Slice(8, 30)).Findings.Single().Message);

    [Fact]
    public void Too_little_movement_gets_advice_and_no_angle()
    {
        var derived = ImuAngles.Derive(HingedLeg.Walk(3.2, 1).Imus);

        Assert.Null(derived.Recording.Find(Knee));
        Assert.Contains("moves too little", derived.Findings.Single().Message);
    }

    [Theory]
    [InlineData("thigh", "shank")]
    [InlineData("shank", "foot")]
    [InlineData("shank_l", "shank_r")]
    public void Swapped_sensors_on_a_real_leg_get_a_message_and_no_guess(string one, string other)
    {
        static bool Is(ChannelName name, string sensor) =>
            name.What.StartsWith(sensor.Split('_')[0])
            && (!sensor.Contains('_') || sensor.EndsWith($"_{ChannelName.Letter(name.Side!.Value)}"));
        static string As(ChannelName name, string sensor) =>
            sensor.Contains('_')
                ? (name with { Side = sensor.EndsWith('l') ? Side.Left : Side.Right }).ToString()
                : (name with { What = sensor + name.What[name.What.IndexOf('_')..] }).ToString();
        Channel Swapped(Channel channel) =>
            ChannelName.Parse(channel.Name) is var name && Is(name, one) ? channel with { Name = As(name, other) }
            : Is(name, other) ? channel with { Name = As(name, one) }
            : channel;

        var derived = ImuAngles.Derive(
            new Recording([.. ImusOf(Real("imu-optical/walk/stand_walk_stand.csv.gz")).Channels.Select(Swapped)])
        );

        Assert.DoesNotContain(derived.Recording.Channels, channel => channel.IsEstimated);
        Assert.All(derived.Findings, finding => Assert.Contains("swapped", finding.Message));
    }

    [Fact]
    public void A_measured_angle_is_kept_and_one_that_disagrees_is_reported()
    {
        var (imus, truth) = HingedLeg.Walk(30, 1);
        var slipping = truth with { Values = [.. truth.Values.Select((deg, i) => i < 1500 ? deg : deg + 30)] };

        var sound = ImuAngles.Derive(new Recording([.. imus.Channels, truth]));
        var loose = ImuAngles.Derive(new Recording([.. imus.Channels, slipping]));

        Assert.Empty(sound.Findings);
        Assert.Same(slipping, loose.Recording.Require(Knee));
        Assert.Equal(ImuAngles.Disagrees, loose.Findings.Single().Kind);
    }

    [Fact]
    public void All_six_angles_of_a_real_walk_match_the_optical_ones()
    {
        var walk = Real("imu-optical/walk/stand_walk_stand.csv.gz");

        var derived = ImuAngles.Derive(ImusOf(walk)).Recording.Channels.Where(channel => channel.IsEstimated).ToList();

        Assert.Equal(6, derived.Count);
        Assert.All(derived, angle => Assert.InRange(Differences(angle, walk.Require(angle.Name)).Deviation, 0, 4));
    }

    [Fact]
    public void Another_labs_stiff_knee_shows_in_gait_figures_that_say_they_are_estimates()
    {
        var gait = GaitAnalysis.Summarise(ImuAngles.Derive(Real("imu-force-treadmill/S03/stiff_knee_cs.csv.gz")).Recording);

        Assert.InRange(gait.Find(GaitAnalysis.RangeKey(ChannelName.Knee), Side.Left)!.Mean, 15, 30);
        Assert.InRange(gait.Find(GaitAnalysis.RangeKey(ChannelName.Knee), Side.Right)!.Mean, 50, 65);
        Assert.Contains(Knee, gait.EstimatedAngles);
    }

    private static Recording Real(string path) => RecordingFile.Read(TestPaths.RealData(path));

    private static Recording ImusOf(Recording recording) =>
        new([.. recording.Channels.Where(channel => !ChannelName.Parse(channel.Name).IsJointAngle)]);

    private static Moments Differences(Channel one, Channel other) =>
        Moments.Of(one.Values.Zip(other.Values, (a, b) => (double)a - b));

    private static double RmsDeg(Channel one, Channel other) =>
        double.Hypot(Differences(one, other).Mean, Differences(one, other).Deviation);
}

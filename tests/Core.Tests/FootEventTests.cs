using GaitCloud.Domain.Gait;
using GaitCloud.Domain.Recordings;
using GaitCloud.Domain.Simulation;
using GaitCloud.Formats;

namespace GaitCloud.Core.Tests;

public class FootEventTests
{
    private const GaitEventKind Strike = GaitEventKind.FootStrike;

    [Fact]
    public void A_stroke_survivor_has_the_same_stride_time_on_both_legs_and_stands_longer_on_the_sound_one()
    {
        var walks = DataSet.Read(TestPaths.RealData("adults-stroke"), ["TVC03"]);

        var gait = GaitSummary.PoolTrials([.. walks.Select(walk => GaitAnalysis.Summarise(walk.Recording))]);

        // The peaks of the hips' flexion give 66 steps a minute.
        Assert.All(Enum.GetValues<Side>(), side => Assert.Equal(66, gait.Find(GaitAnalysis.Cadence, side)!.Mean, 2.0));
        Assert.All(Enum.GetValues<Side>(), side => Assert.InRange(gait.VariabilityPercent(side)!.Value, 4, 9));
        Assert.Equal(0, gait.TrialsLeftOut);
        Assert.Empty(gait.Doubts);
        Assert.True(gait.EventsAreEstimated);
        Assert.True(gait.Find(GaitAnalysis.Stance, Side.Left)!.Mean > gait.Find(GaitAnalysis.Stance, Side.Right)!.Mean + 5);
    }

    [Fact]
    public void A_child_with_cerebral_palsy_has_one_cadence_and_too_few_strides_to_rely_on()
    {
        var gait = GaitAnalysis.Summarise(Real("clinical-cp-toewalk-foot/CP05/visit1_walk1.csv.gz"));

        Assert.Equal(1.17, gait.Find(GaitAnalysis.StrideTime, Side.Left)!.Mean, 0.04);
        Assert.Equal(1.26, gait.Find(GaitAnalysis.StrideTime, Side.Right)!.Mean, 0.04);
        Assert.Equal([GaitDoubtKind.FewStrides], gait.Doubts.Select(doubt => doubt.Kind).Distinct());
    }

    [Fact]
    public void A_paretic_knee_alone_misleads_and_the_figures_say_so()
    {
        var walks = DataSet.Read(TestPaths.RealData("adults-stroke"), ["TVC03"]);

        var knees = walks.Select(walk => GaitAnalysis.Summarise(Only(walk.Recording, "knee")));

        Assert.All(knees, gait => Assert.NotEmpty(gait.Doubts));
    }

    [Fact]
    public void A_toe_that_hesitates_leaves_at_the_same_moment_whether_one_leg_is_measured_or_both()
    {
        var walk = Real("clinical-cp-toewalk-foot/CP33/visit1_walk1.csv.gz");
        IEnumerable<double> OffsS(Recording recording) =>
            FootEvents.Find(recording, Side.Right, StrideSource.JointAngles)!.OffsS.Where(offS => offS > 1);

        Assert.Equal(2, OffsS(walk).Count());
        Assert.Equal(OffsS(walk), OffsS(Only(walk, "_r_")), (both, one) => Math.Abs(both - one) < 0.02);
    }

    [Fact]
    public void Unnamed_force_plates_go_to_the_foot_that_was_on_them()
    {
        var lab = Real("plugingait-c3d/HC002D_straight.c3d.gz");

        var felt = EventTimeline
            .Find(lab with { Events = [] })
            .Where(e => e is { Source: StrideSource.VerticalForce, Kind: Strike })
            .ToList();

        Assert.Equal(2, felt.Select(e => e.Side).Distinct().Count());
        Assert.All(felt, e =>
            Assert.Contains(lab.Events, mark =>
                (mark.Side, mark.Kind) == (e.Side, Strike) && Math.Abs(mark.TimeS - e.TimeS) < 0.02
            )
        );
    }

    [Fact]
    public void Heel_markers_give_speed_and_step_length()
    {
        var lab = Real("plugingait-c3d/HC002D_straight.c3d.gz");
        var pelvis = "XY".Select(axis => lab.Require($"LASI/{axis}").Values.Where(float.IsFinite).ToList()).ToList();
        var pelvisMps =
            double.Hypot(pelvis[0][^1] - pelvis[0][0], pelvis[1][^1] - pelvis[1][0]) / 1000 / (pelvis[0].Count / 100.0);

        var gait = GaitAnalysis.Summarise(lab);

        double Mean(string key, Side side) => gait.Find(key, side)!.Mean;
        Assert.Equal(pelvisMps, Mean(GaitAnalysis.Speed, Side.Left), 0.05);
        Assert.Equal(
            pelvisMps * Mean(GaitAnalysis.StrideTime, Side.Left),
            Mean(GaitAnalysis.StepLength, Side.Left) + Mean(GaitAnalysis.StepLength, Side.Right),
            0.05
        );
    }

    [Fact]
    public void A_vertical_force_gives_contacts_whichever_way_it_points()
    {
        // Loaded from 0.2 s to 0.8 s of every second.
        var newtons = Enumerable.Range(0, 400).Select(i => i % 100 is >= 20 and < 80 ? -700f : 3f).ToArray();

        var events = FootEvents.Find(
            new Recording([new Channel("vertical_force_r_n", 100, newtons)]),
            Side.Right,
            StrideSource.VerticalForce
        )!;

        Assert.Equal([0.2, 1.2, 2.2, 3.2], events.StrikesS);
        Assert.Equal([0.8, 1.8, 2.8, 3.8], events.OffsS);
    }

    [Fact]
    public void Two_legs_give_step_time_double_support_and_with_a_distance_speed()
    {
        var gait = GaitAnalysis.Analyse(Marked(leftStrideS: 1, rightStrideS: 1), new GaitInputs([], DistanceM: 12)).Summary;

        Assert.Equal(0.55, gait.Find(GaitAnalysis.StepTime, Side.Left)!.Mean, 6);
        Assert.Equal(0.45, gait.Find(GaitAnalysis.StepTime, Side.Right)!.Mean, 6);
        Assert.Equal(20, gait.Find(GaitAnalysis.DoubleSupport, Side.Left)!.Mean, 6);
        Assert.Equal(1.2, gait.Find(GaitAnalysis.Speed, Side.Left)!.Mean, 6);
        Assert.Equal(0.6, gait.Find(GaitAnalysis.MeanStepLength, Side.Left)!.Mean, 6);
        Assert.Empty(gait.Doubts);
    }

    [Fact]
    public void Legs_that_disagree_are_doubted_and_the_trial_is_left_out_of_its_session()
    {
        var wrong = GaitAnalysis.Summarise(Marked(1, 1.3));

        var session = GaitSummary.PoolTrials([wrong, GaitAnalysis.Summarise(Marked(1, 1))]);

        Assert.Contains(wrong.Doubts, doubt => doubt.Kind == GaitDoubtKind.LegsDisagree);
        Assert.Contains(wrong.Doubts, doubt => doubt.Kind == GaitDoubtKind.EventsOutOfOrder);
        Assert.Equal((1, 0), (session.TrialsLeftOut, session.Doubts.Count));
        Assert.Equal(1, session.Find(GaitAnalysis.StrideTime, Side.Right)!.Mean, 6);
    }

    [Fact]
    public void Corrections_flow_into_the_figures_in_the_order_they_were_made()
    {
        GaitEdit[] edits =
        [
            new(GaitEditAction.MoveEvent, Side.Left, 1.02, Strike, ToS: 1.1),
            new(GaitEditAction.DeleteEvent, Side.Left, 8, Strike),
            new(GaitEditAction.LeaveOutStride, Side.Left, 3.5),
            new(GaitEditAction.RestoreStride, Side.Left, 3.1),
            new(GaitEditAction.AddEvent, Side.Left, 7.9, Strike),
        ];
        string Durations(int count) =>
            string.Join(
                ' ',
                GaitAnalysis
                    .Analyse(Marked(1, 1), new GaitInputs(edits[..count]))
                    .Strides.Where(one => one is { Side: Side.Left, Status: StrideStatus.Counted })
                    .Select(one => $"{one.Stride.DurationS:0.#}")
            );

        Assert.Equal("1.1 0.9 1 1 1 1 1 1", Durations(1));
        Assert.Equal("1.1 0.9 1 1 1 1", Durations(3));
        Assert.Equal("1.1 0.9 1 1 1 1 1 0.9", Durations(5));
    }

    [Fact]
    public void Samples_lost_singly_cost_no_stride()
    {
        var whole = Only(new SimulatedPerson(4).Walk(20), "flexion");
        var lossy = new Recording([
            .. whole.Channels.Select(channel =>
                channel with
                {
                    Values = [.. channel.Values.Select((deg, i) => i % 67 == 5 ? float.NaN : deg)],
                }
            ),
        ]);

        Assert.Equal(GaitAnalysis.Summarise(whole).Curves[0].Count, GaitAnalysis.Summarise(lossy).Curves[0].Count);
        Assert.True(float.IsNaN(lossy.Channels[0].Values[5]));
    }

    private static Recording Real(string path) => RecordingFile.Read(TestPaths.RealData(path));

    private static Recording Only(Recording recording, string word) =>
        new([.. recording.Channels.Where(channel => channel.Name.Contains(word))]);

    /// <summary>Ten seconds in which the left foot strikes at 0 and the right at 0.45 s, each with a stance of 60%.</summary>
    private static Recording Marked(double leftStrideS, double rightStrideS)
    {
        static IEnumerable<GaitEvent> Leg(Side side, double firstS, double strideS) =>
            from stride in Enumerable.Range(0, 9)
            from e in new[] { (Share: 0, Kind: Strike), (Share: 0.6, Kind: GaitEventKind.FootOff) }
            select new GaitEvent(firstS + (stride + e.Share) * strideS, e.Kind, side, "");
        return new Recording([new Channel("battery_v", 10, new float[100])])
        {
            Events = [.. Leg(Side.Left, 0, leftStrideS), .. Leg(Side.Right, 0.45, rightStrideS)],
        };
    }
}

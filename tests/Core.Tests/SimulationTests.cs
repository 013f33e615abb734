using GaitCloud.Domain.Gait;
using GaitCloud.Domain.Recordings;
using GaitCloud.Domain.Simulation;

namespace GaitCloud.Core.Tests;

public class SimulationTests
{
    [Fact]
    public void The_same_seeds_give_the_same_samples_and_another_trial_does_not()
    {
        static float[] Knee(int trial) => new SimulatedPerson(3).Wander(20, trial).Require("knee_flexion_l_deg").Values;

        Assert.Equal(Knee(0), Knee(0));
        Assert.NotEqual(Knee(0), Knee(1));
    }

    [Fact]
    public void Each_pattern_shows_in_the_measures_that_define_it()
    {
        static GaitSummary Gait(GaitPattern pattern) => GaitAnalysis.Summarise(new SimulatedPerson(3, pattern).Walk(30));
        static double Peak(GaitSummary gait, Side side) => gait.Find(GaitAnalysis.PeakKneeFlexion, side)!.Mean;
        var typical = Gait(GaitPattern.Typical);

        Assert.InRange(typical.Find(GaitAnalysis.Cadence, Side.Left)!.Mean, 90, 130);
        Assert.InRange(typical.Find(GaitAnalysis.StrideTime, Side.Left)!.Sd, 0.005, 0.06);
        Assert.InRange(Peak(typical, Side.Left), 50, 70);
        Assert.InRange(Gait(GaitPattern.Crouch).Curves.First(curve => curve.Joint == ChannelName.Knee).MeanDeg.Min(), 20, 40);
        Assert.InRange(Peak(Gait(GaitPattern.StiffKnee), Side.Left), 20, 40);
        Assert.InRange(Gait(GaitPattern.Asymmetric).SymmetryIndex(GaitAnalysis.PeakKneeFlexion)!.Value, 15, 40);
    }
}

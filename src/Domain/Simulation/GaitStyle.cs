using GaitCloud.Domain.Recordings;

namespace GaitCloud.Domain.Simulation;

/// <summary>
/// A leg at one instant. Load is the share of body weight on the foot; Effort is the thigh muscle's, from 0 to 1.
/// </summary>
internal readonly record struct LegPose(double HipDeg, double KneeDeg, double AnkleDeg, double Load, double Effort)
{
    public static LegPose Blend(LegPose from, LegPose to, double share) =>
        new(
            double.Lerp(from.HipDeg, to.HipDeg, share),
            double.Lerp(from.KneeDeg, to.KneeDeg, share),
            double.Lerp(from.AnkleDeg, to.AnkleDeg, share),
            double.Lerp(from.Load, to.Load, share),
            double.Lerp(from.Effort, to.Effort, share)
        );
}

/// <summary>What makes one simulated person's gait their own. Joint curves are sums of bumps over the gait cycle.</summary>
internal sealed record GaitStyle(
    GaitPattern Pattern,
    double Severity,
    double StrideS,
    double Variability,
    double StanceKneeDeg,
    double SwingKneeDeg,
    double SwingPeakCycle,
    double HipSwingDeg,
    double PushOffDeg,
    double SensorTiltDeg
)
{
    public const double FootOffCycle = 0.61;

    public double RightLegLag => Pattern == GaitPattern.Asymmetric ? 0.5 + 0.05 * Severity : 0.5;

    public static GaitStyle Draw(int seed, GaitPattern pattern, double severity)
    {
        var random = new Random(unchecked(seed * 48271 + 11));
        var impairment = pattern == GaitPattern.Typical ? 0 : severity;
        return new GaitStyle(
            pattern,
            severity,
            StrideS: random.Normal(1.08 + 0.25 * impairment, 0.06),
            Variability: 0.02 + 0.012 * impairment,
            StanceKneeDeg: random.Normal(14, 3),
            SwingKneeDeg: random.Normal(57, 3.5),
            SwingPeakCycle: random.Normal(0.72, 0.008),
            HipSwingDeg: random.Normal(21, 2),
            PushOffDeg: random.Normal(20, 3),
            SensorTiltDeg: random.Normal(0, 4)
        );
    }

    /// <summary>The pose at a point of the gait cycle, which runs from 0 at foot strike to 1 at the next.</summary>
    public LegPose Pose(string activity, Side side, double cycle, double vigour)
    {
        var crouch = Pattern == GaitPattern.Crouch ? Severity : 0;
        var stiffness = (Pattern, side) switch
        {
            (GaitPattern.StiffKnee, Side.Left) => 0.5 * Severity,
            (GaitPattern.Asymmetric, Side.Left) => 0.25 * Severity,
            _ => 0,
        };
        var swing = vigour * (1 - stiffness - 0.3 * crouch);
        var load =
            0.5 + 0.5 * Math.Tanh(8 * (Math.Cos(Math.Tau * (cycle - FootOffCycle / 2)) - Math.Cos(Math.PI * FootOffCycle)));
        double Bump(double centre, double width) =>
            Math.Exp((Math.Cos(Math.Tau * (cycle - centre)) - 1) / Math.Pow(Math.Tau * width, 2));

        var pose = activity switch
        {
            Activities.Walking => new LegPose(
                13
                    + vigour
                        * (1 - stiffness / 2)
                        * (HipSwingDeg * Math.Cos(Math.Tau * cycle) + 7 * Bump(0.8, 0.08) - 3 * Bump(0.54, 0.07)),
                2
                    + vigour * StanceKneeDeg * Bump(0.15, 0.08)
                    + swing * SwingKneeDeg * Bump(SwingPeakCycle, 0.105)
                    - 3 * Bump(0.96, 0.04),
                vigour * (12 * Bump(0.44, 0.13) - 5 * Bump(0.07, 0.035)) - swing * PushOffDeg * Bump(0.635, 0.055),
                load,
                0.1 + 0.6 * Bump(0.06, 0.09)
            ),
            Activities.StairsUp => new LegPose(
                34 + 25 * vigour * Math.Cos(Math.Tau * (cycle - 0.95)),
                10 + 42 * Bump(0.05, 0.14) + 66 * swing * Bump(0.81, 0.1),
                14 * Bump(0.08, 0.2) - 20 * swing * Bump(0.63, 0.06),
                load,
                0.1 + 0.9 * Bump(0.15, 0.14)
            ),
            Activities.StairsDown => new LegPose(
                16 + 22 * vigour * Bump(0.74, 0.14),
                9 + 18 * Bump(0.25, 0.14) + 78 * swing * Bump(0.64, 0.125),
                28 * Bump(0.48, 0.16) - 20 * Bump(0.95, 0.09),
                load,
                0.1 + 0.7 * Bump(0.45, 0.14)
            ),
            Activities.Standing => new LegPose(3 * vigour, 3 * vigour + 0.3 * Bump(0.5, 0.3), 2, 0.5, 0.08),
            Activities.Sitting => new LegPose(84, 86 + 4 * vigour, 6, 0.1, 0.02),
            _ => throw new BadInputException($"A simulated person cannot do '{activity}'."),
        };
        var bend = activity == Activities.Sitting ? 0 : crouch;
        return pose with
        {
            HipDeg = pose.HipDeg + 14 * bend,
            KneeDeg = pose.KneeDeg + 24 * bend,
            AnkleDeg = pose.AnkleDeg + 8 * bend,
        };
    }
}

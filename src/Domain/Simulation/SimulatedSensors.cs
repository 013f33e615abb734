using GaitCloud.Domain.Recordings;

namespace GaitCloud.Domain.Simulation;

/// <summary>What sensors would read on a moving leg. The IMU's x axis runs down the shank, and y is the knee's axis.</summary>
internal static class SimulatedSensors
{
    private const double RateHz = SimulatedPerson.RateHz;
    private const double GravityMps2 = 9.81;
    private const double ThighM = 0.42;
    private const double KneeToSensorM = 0.3;

    private static readonly (string What, string Unit, double Noise)[] Sensors =
    [
        (ChannelName.Hip, "deg", 0.1),
        (ChannelName.Knee, "deg", 0.1),
        (ChannelName.Ankle, "deg", 0.1),
        ("shank_accel_x", "g", 0.015),
        ("shank_accel_y", "g", 0.015),
        ("shank_accel_z", "g", 0.015),
        ("shank_gyro_x", "dps", 0.8),
        ("shank_gyro_y", "dps", 0.8),
        ("shank_gyro_z", "dps", 0.8),
        ("vastus_lateralis_emg", "count", 1),
        ("foot_pressure", "pct", 0.5),
    ];

    public static IEnumerable<string> ChannelNames(Side side) =>
        Sensors.Select(sensor => new ChannelName(sensor.What, side, sensor.Unit).ToString());

    public static IEnumerable<Channel> Measure(LegPose[] poses, Side side, double tiltDeg, Random random)
    {
        var thigh = poses.Select(pose => double.DegreesToRadians(pose.HipDeg - 8)).ToArray();
        var shank = poses.Select((pose, i) => thigh[i] - double.DegreesToRadians(pose.KneeDeg - 8)).ToArray();
        var forward = Slope(
            Slope([.. thigh.Select((angle, i) => ThighM * Math.Sin(angle) + KneeToSensorM * Math.Sin(shank[i]))])
        );
        var upward = Slope(
            Slope([.. thigh.Select((angle, i) => -ThighM * Math.Cos(angle) - KneeToSensorM * Math.Cos(shank[i]))])
        );
        var turning = Slope(shank);
        var mirror = side == Side.Left ? 1 : -1;

        var channels = ChannelNames(side).Select(name => new Channel(name, RateHz, new float[poses.Length])).ToArray();
        for (var i = 0; i < poses.Length; i++)
        {
            var (sin, cos) = Math.SinCos(shank[i] + double.DegreesToRadians(tiltDeg));
            var (forwardG, upG) = (forward[i] / GravityMps2 * 0.6, 1 + upward[i] / GravityMps2 * 0.6);
            var swingDps = double.RadiansToDegrees(turning[i]);
            double[] readings =
            [
                poses[i].HipDeg,
                poses[i].KneeDeg,
                poses[i].AnkleDeg,
                forwardG * sin - upG * cos,
                mirror * (0.06 + 0.1 * forwardG),
                forwardG * cos + upG * sin,
                mirror * 0.18 * swingDps * cos,
                -swingDps,
                mirror * 0.12 * swingDps * (1 + sin),
                random.Normal(127, 30 * poses[i].Effort),
                100 * poses[i].Load,
            ];
            for (var c = 0; c < channels.Length; c++)
            {
                channels[c].Values[i] = (float)
                    Math.Round(random.Normal(readings[c], Sensors[c].Noise), Sensors[c].Unit == "g" ? 3 : 2);
            }
        }
        return channels;
    }

    private static double[] Slope(double[] values) =>
        [
            .. values.Select(
                (_, i) =>
                {
                    var (before, after) = (Math.Max(i - 1, 0), Math.Min(i + 1, values.Length - 1));
                    return (values[after] - values[before]) * RateHz / Math.Max(after - before, 1);
                }
            ),
        ];
}

using GaitCloud.Domain.Recordings;
using GaitCloud.Domain.Signals;
using GaitCloud.Domain.Simulation;
using GaitCloud.Domain.Tasks;
using GaitCloud.Inference.Models;

namespace GaitCloud.Learning.Data;

/// <summary>Where a clip was cut from.</summary>
internal readonly record struct ClipSource(SampleTable Samples, double StartS, double Speed);

/// <summary>
/// Makes up a wearer's style by changing every stride of a clip in the same way. From a few people a network would learn their
/// strides by heart; from many styles it learns to take the next stride's shape from the last ones.
/// </summary>
internal sealed class StyleAugmentation(ModelSignature signature)
{
    private const double LongestEchoS = 0.4;
    private const double AngleEchoShare = 0.12;
    private const double ImuEchoShare = 0.15;

    // Both are shares of the joint's swing in walking.
    private const double BendSize = 0.08;
    private const double BendPerRadian = 0.56;

    /// <summary>An accelerometer's axes, or a gyroscope's, change together, as they would under any mounting.</summary>
    private readonly int[][] imuAxes =
    [
        .. signature
            .InputNames.Index()
            .Where(input => Sensors.IsInertial(input.Item))
            .GroupBy(input => (Sensors.SensorOf(input.Item), Sensors.IsGyro(input.Item)), input => input.Index)
            .Select(axes => axes.ToArray()),
    ];

    private readonly JointKind?[] joints = [.. signature.InputNames.Select(JointKind.Find)];

    public void Apply(SampleTable clip, ClipSource source, double amount, Random random)
    {
        for (var column = 0; column < joints.Length; column++)
        {
            if (joints[column] is { } joint)
            {
                Echo(clip, source, [column], amount * AngleEchoShare, random);
                Echo(clip, source, [column], amount * AngleEchoShare, random);
                Bend(clip.Columns[column], joint, amount, random);
            }
        }
        foreach (var axes in imuAxes)
        {
            Echo(clip, source, axes, amount * ImuEchoShare, random);
        }
    }

    /// <summary>Mixes in, or takes out, a share of the same signal a little earlier or later.</summary>
    private static void Echo(SampleTable clip, ClipSource source, int[] columns, double usualShare, Random random)
    {
        var startS = Math.Max(0, source.StartS + random.Within(LongestEchoS));
        var share = (float)random.Normal(0, usualShare);
        foreach (var column in columns)
        {
            var values = clip.Columns[column];
            var shifted = Clips.Cut(source.Samples.Columns[column], clip.RateHz, startS, values.Length, source.Speed);
            for (var i = 0; i < values.Length; i++)
            {
                values[i] += share * (shifted[i] - values[i]);
            }
        }
    }

    /// <summary>Stretches some parts of the joint's range and shrinks others.</summary>
    private static void Bend(float[] anglesDeg, JointKind joint, double amount, Random random)
    {
        var sizeDeg = (float)random.Normal(0, amount * BendSize * joint.WalkingSwingDeg);
        var radiansPerDeg = (float)(1 / (BendPerRadian * joint.WalkingSwingDeg));
        var offsetRad = (float)random.Within(Math.PI);
        for (var i = 0; i < anglesDeg.Length; i++)
        {
            anglesDeg[i] += sizeDeg * MathF.Sin(anglesDeg[i] * radiansPerDeg + offsetRad);
        }
    }
}

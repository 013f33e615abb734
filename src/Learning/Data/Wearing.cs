using System.Numerics;
using GaitCloud.Domain.Signals;
using GaitCloud.Domain.Simulation;
using GaitCloud.Domain.Tasks;
using GaitCloud.Inference.Models;

namespace GaitCloud.Learning.Data;

/// <summary>Changes a clip as another wearer, another fitting or a failing sensor would.</summary>
internal sealed class Wearing
{
    /// <summary>How long the device takes to notice that a sensor has died.</summary>
    private const double NoticeS = 0.5;

    private readonly IReadOnlyList<string> names;
    private readonly List<int[][]> imus;
    private readonly int[] gyros;

    public Wearing(ModelSignature signature)
    {
        names = signature.InputNames;
        var indices = Enumerable.Range(0, names.Count).ToList();
        gyros = [.. indices.Where(i => Sensors.IsGyro(names[i]))];
        imus =
        [
            .. indices
                .Where(i => Sensors.IsImu(names[i]))
                .GroupBy(i => Sensors.SensorOf(names[i]))
                .Select(imu =>
                    imu.GroupBy(i => names[i].Replace($"_{(char)('x' + Sensors.Axis(names[i])!.Value)}", ""))
                        .Select(axes => axes.OrderBy(i => Sensors.Axis(names[i])).ToArray())
                        .Where(axes => axes.Length == 3)
                        .ToArray()
                ),
        ];
        OptionalSensors =
        [
            .. indices
                .Where(i => signature.Inputs[i].Group != 0)
                .GroupBy(i => signature.Inputs[i].Group)
                .Select(group => group.ToArray()),
        ];
    }

    /// <summary>The inputs of each sensor that the model must learn to do without.</summary>
    public IReadOnlyList<int[]> OptionalSensors { get; }

    /// <summary>Turns each IMU, by about that angle, and changes its sensitivity.</summary>
    public void Remount(SampleTable clip, Random random, double turnRad, double gainShare)
    {
        foreach (var imu in imus)
        {
            float Angle() => (float)random.Normal(0, turnRad / Math.Sqrt(3));
            var turn = Matrix4x4.CreateFromYawPitchRoll(Angle(), Angle(), Angle());
            foreach (var axes in imu)
            {
                var transform = turn * (float)random.Factor(gainShare);
                var (x, y, z) = (clip.Columns[axes[0]], clip.Columns[axes[1]], clip.Columns[axes[2]]);
                for (var i = 0; i < x.Length; i++)
                {
                    var turned = Vector3.TransformNormal(new Vector3(x[i], y[i], z[i]), transform);
                    (x[i], y[i], z[i]) = (turned.X, turned.Y, turned.Z);
                }
            }
        }
    }

    /// <summary>A movement that is faster or larger turns the gyroscopes faster.</summary>
    public void ScaleGyros(SampleTable clip, double gain)
    {
        foreach (var gyro in gyros)
        {
            Clips.Rescale(clip.Columns[gyro], gain);
        }
    }

    /// <summary>From that time on the sensor is known to be faulty. Half the time, it reads zero just before.</summary>
    public static void Fail(SampleTable clip, Random random, int[] sensor, double fromS)
    {
        int SampleAt(double timeS) => Math.Clamp((int)(timeS * clip.RateHz), 0, clip.Length);
        var died = SampleAt(random.Chance(0.5) ? fromS - NoticeS : fromS);
        foreach (var input in sensor)
        {
            clip.Columns[input].AsSpan(died).Clear();
            clip.Columns[input].AsSpan(SampleAt(fromS)).Fill(float.NaN);
        }
    }
}

using System.CommandLine;
using System.Diagnostics;
using System.Numerics;
using GaitCloud.Domain.Angles;
using GaitCloud.Domain.Metrics;
using GaitCloud.Domain.Recordings;
using GaitCloud.Domain.Tasks;
using GaitCloud.Formats;

namespace GaitCloud.Bench.Angles;

/// <summary>Angles derived from IMUs alone, against optical ones. Nothing of the reference reaches the derivation.</summary>
internal static class AnglesBenchmark
{
    public static Command Create()
    {
        var command = new Command("angles", "Joint angles from IMUs alone, against optical motion capture.");
        command.SetAction(parsed =>
        {
            var trials = DataSet.Read(Benchmarks.DataSetFolder(parsed, "imu-optical"));
            var walk = trials.First(trial => trial.Subject == "walk").Recording;
            Benchmarks.Print(parsed, [.. trials.SelectMany(Errors), .. Cost(walk, minutes: 6), .. Cost(walk, minutes: 60)]);
        });
        return command;
    }

    private static IEnumerable<KeyValuePair<string, double>> Errors(SubjectTrial trial)
    {
        var derived = ImuAngles.Derive(ImusOf(trial.Recording)).Recording;
        var turned = ImuAngles.Derive(Turned(ImusOf(trial.Recording), new Random(1))).Recording;
        foreach (var optical in trial.Recording.Channels.Where(channel => ChannelName.Parse(channel.Name).IsJointAngle))
        {
            var leg = ChannelName.Letter(ChannelName.Parse(optical.Name).Side!.Value);
            var key = $"{trial.Subject.Replace('-', '_')}_{JointKind.Of(optical.Name).Word}_{leg}";
            var errors = Differences(derived.Require(optical.Name), optical);

            // The optical angle has a zero of its own, so it too is counted from the opening stand.
            var standingDeg = optical.Values.Chunk((int)optical.RateHz / 2).First(IsStill).Average();
            yield return new($"{key}_rms_deg", errors.Deviation);
            yield return new($"{key}_zeroed_rms_deg", double.Hypot(errors.Deviation, errors.Mean + standingDeg));
            yield return new($"{key}_turned_rms_deg", Differences(turned.Require(optical.Name), optical).Deviation);
        }
    }

    /// <summary>The walk, which begins and ends standing, over and over.</summary>
    private static IEnumerable<KeyValuePair<string, double>> Cost(Recording walk, int minutes)
    {
        Channel Repeated(Channel channel) =>
            channel with
            {
                Values =
                [
                    .. Enumerable
                        .Range(0, (int)(60 * minutes * channel.RateHz))
                        .Select(i => channel.Values[i % channel.Values.Length]),
                ],
            };
        var recording = new Recording([.. ImusOf(walk).Channels.Select(Repeated)]);
        var startedAt = Process.GetCurrentProcess().TotalProcessorTime;
        var allocated = GC.GetAllocatedBytesForCurrentThread();
        var angles = ImuAngles.Derive(recording).Recording.Channels.Count(channel => channel.IsEstimated);
        yield return new($"cpu_s_for_{minutes}_min", (Process.GetCurrentProcess().TotalProcessorTime - startedAt).TotalSeconds);
        yield return new($"allocated_mb_for_{minutes}_min", (GC.GetAllocatedBytesForCurrentThread() - allocated) / 1e6);
        yield return new($"angles_for_{minutes}_min", angles);
    }

    private static bool IsStill(float[] anglesDeg) => anglesDeg.All(float.IsFinite) && anglesDeg.Max() - anglesDeg.Min() < 1;

    private static Moments Differences(Channel estimate, Channel optical) =>
        Moments.Of(estimate.Values.Zip(optical.Values, (ours, theirs) => (double)ours - theirs).Where(double.IsFinite));

    private static Recording ImusOf(Recording recording) =>
        new([.. recording.Channels.Where(channel => Sensors.IsImu(channel.Name))]);

    /// <summary>Each IMU by a rotation of its own, drawn evenly from all.</summary>
    private static Recording Turned(Recording imus, Random random)
    {
        float Normal() => (float)(Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(Math.Tau * random.NextDouble()));
        var channels = new List<Channel>();
        foreach (var sensor in imus.Channels.GroupBy(channel => Sensors.SensorOf(channel.Name)))
        {
            var rotation = Quaternion.Normalize(new Quaternion(Normal(), Normal(), Normal(), Normal()));
            foreach (var axes in sensor.OrderBy(channel => channel.Name, StringComparer.Ordinal).Chunk(3))
            {
                var turned = axes[0]
                    .Values.Select((x, i) => Vector3.Transform(new Vector3(x, axes[1].Values[i], axes[2].Values[i]), rotation))
                    .ToList();
                channels.AddRange(
                    axes.Select((channel, axis) => channel with { Values = [.. turned.Select(vector => vector[axis])] })
                );
            }
        }
        return new Recording(channels);
    }
}

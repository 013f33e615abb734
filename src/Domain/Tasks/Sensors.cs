using System.Text.RegularExpressions;
using GaitCloud.Domain.Recordings;

namespace GaitCloud.Domain.Tasks;

/// <summary>What a channel's name says about the sensor behind it.</summary>
public static partial class Sensors
{
    public static bool IsImu(string channel) => ImuPattern().IsMatch(ChannelName.Parse(channel).What);

    /// <summary>An axis of an accelerometer or a gyroscope. A magnetometer is not, and is of no use beside motors.</summary>
    public static bool IsInertial(string channel) => IsImu(channel) && !ChannelName.Parse(channel).What[..^2].EndsWith("mag");

    public static bool IsEmg(string channel) => channel.Contains("emg", StringComparison.OrdinalIgnoreCase);

    public static bool IsGyro(string channel) => IsImu(channel) && channel.Contains("gyro_");

    /// <summary>0, 1 or 2 for an IMU's x, y or z; null for any other channel.</summary>
    public static int? Axis(string channel) => IsImu(channel) ? ChannelName.Parse(channel).What[^1] - 'x' : null;

    /// <summary>
    /// A name shared by channels that fail together: <c>shank_l</c> for that IMU's axes, <c>emg_l</c> for that leg's EMG.
    /// </summary>
    public static string SensorOf(string channel)
    {
        var name = ChannelName.Parse(channel) with { Unit = null };
        if (ImuPattern().Match(name.What) is { Success: true } imu)
        {
            return (name with { What = imu.Groups["place"].Success ? imu.Groups["place"].Value : "imu" }).ToString();
        }
        return (IsEmg(channel) ? name with { What = "emg" } : name).ToString();
    }

    /// <summary>Where a sensor is worn, without its side: <c>shank</c>.</summary>
    public static string SegmentOf(string channel) => ChannelName.Parse(SensorOf(channel)).What;

    /// <summary>The sensors above and below a joint, as <see cref="SensorOf"/> names them.</summary>
    public static IReadOnlyList<string> SensorsAround(string jointChannel)
    {
        var joint = JointKind.Of(jointChannel);
        var side = ChannelName.Parse(jointChannel).Side;
        string On(string segment) => new ChannelName(segment, segment == "pelvis" ? null : side, null).ToString();
        return [On(joint.ProximalSegment), On(joint.DistalSegment)];
    }

    /// <summary>The angles of the joints that have a whole IMU on either side.</summary>
    public static IEnumerable<string> EstimableJoints(IReadOnlyCollection<string> channels)
    {
        var whole = channels.Where(IsInertial).CountBy(SensorOf).Where(imu => imu.Value == 6).Select(imu => imu.Key).ToList();
        return new Side?[] { Side.Left, Side.Right, null }
            .SelectMany(side => JointKind.All.Select(joint => joint.Channel(side)))
            .Where(joint => SensorsAround(joint).All(whole.Contains));
    }

    /// <summary>A channel of one leg, or of none that is known, as that of the given leg. The pelvis belongs to both.</summary>
    public static string OnLeg(string channel, Side? side) =>
        SegmentOf(channel) == "pelvis" ? channel : (ChannelName.Parse(channel) with { Side = side }).ToString();

    /// <summary>The same channel on the other leg, or itself if it has no side.</summary>
    public static string OtherSide(string channel)
    {
        var name = ChannelName.Parse(channel);
        return name.Side is { } side ? (name with { Side = side == Side.Left ? Side.Right : Side.Left }).ToString() : channel;
    }

    [GeneratedRegex("^((?<place>.+)_)?(accel|gyro|mag)_[xyz]$")]
    private static partial Regex ImuPattern();
}

using System.Text.RegularExpressions;
using GaitCloud.Domain.Recordings;

namespace GaitCloud.Domain.Tasks;

/// <summary>What a channel's name says about the sensor behind it.</summary>
public static partial class Sensors
{
    public static bool IsImu(string channel) => ImuPattern().IsMatch(ChannelName.Parse(channel).What);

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

    /// <summary>The same channel on the other leg, or itself if it has no side.</summary>
    public static string OtherSide(string channel)
    {
        var name = ChannelName.Parse(channel);
        return name.Side is { } side ? (name with { Side = side == Side.Left ? Side.Right : Side.Left }).ToString() : channel;
    }

    [GeneratedRegex("^((?<place>.+)_)?(accel|gyro|mag)_[xyz]$")]
    private static partial Regex ImuPattern();
}

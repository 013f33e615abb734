using System.Numerics;
using GaitCloud.Domain.Recordings;
using GaitCloud.Domain.Signals;

namespace GaitCloud.Domain.Gait.Detection;

/// <summary>
/// The shank turns fastest in mid-swing. The foot leaves halfway up from the trough before that peak, and strikes at the
/// trough after it. The delays were chosen against force plates; see <c>bench strides</c>.
/// </summary>
internal static class GyroscopeEvents
{
    private const double TroughToStrikeS = -0.01;
    private const double HalfwayToOffS = -0.022;
    private const double LongestPushOffS = 0.45;
    private const double SlowestSwingDps = 50;

    public static bool Reads(string channel) => channel.StartsWith("shank_gyro_");

    public static FootEvents? Find(Recording recording, Side? side)
    {
        var axes = recording.Channels.Where(axis => Reads(axis.Name) && ChannelName.Parse(axis.Name).Side == side).ToList();
        if (axes.Count == 0)
        {
            return null;
        }
        var rateHz = axes[0].RateHz;
        var turning = Waveform.Smooth(SagittalDps(axes), rateHz);
        var minHeight = Math.Max(SlowestSwingDps, 0.4 * Waveform.Percentile(turning, 98));
        var peaks = Waveform.Peaks(turning, minHeight).FindAll(peak => turning[peak] > minHeight);
        var swings = Waveform.OnePerStride(turning, rateHz, peaks);

        double? Off(int peak)
        {
            var reach = (int)(LongestPushOffS * rateHz);
            if (Waveform.NextTrough(turning, peak, -1, below: 0) is not { } trough)
            {
                return null;
            }
            var deepest = turning[Math.Min(trough, Math.Max(0, peak - reach))..peak].Where(float.IsFinite).Min();
            return Waveform.FallTo(turning, peak, -1, deepest / 2, 2 * reach);
        }
        var strikes = swings.Select(peak => (double?)Waveform.NextTrough(turning, peak, +1, below: 0));
        return new FootEvents(
            FootEvents.Times(strikes, rateHz, TroughToStrikeS),
            FootEvents.Times(swings.Select(Off), rateHz, HalfwayToOffS)
        );
    }

    /// <summary>The turning about the main axis, forwards positive, however the sensor is mounted.</summary>
    private static float[] SagittalDps(List<Channel> axes)
    {
        var rateHz = axes[0].RateHz;
        float Component(int axis, int sample) => axis < axes.Count ? axes[axis].HeldAt(sample, rateHz) : 0;
        var readings = new Vector3[axes[0].Values.Length];
        var principal = new PrincipalAxis();
        for (var i = 0; i < readings.Length; i++)
        {
            readings[i] = new Vector3(Component(0, i), Component(1, i), Component(2, i));
            principal.Add(readings[i]);
        }
        var main = principal.Find();
        var turning = Array.ConvertAll(readings, reading => Vector3.Dot(reading, main));

        // The swing is the taller lobe, so the skew gives its sign.
        return Waveform.Moment(turning, 3) < 0 ? Array.ConvertAll(turning, dps => -dps) : turning;
    }
}

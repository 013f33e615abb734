using GaitCloud.Domain.Recordings;
using GaitCloud.Domain.Signals;

namespace GaitCloud.Domain.Gait;

/// <summary>Where foot events come from, best first.</summary>
public enum StrideSource
{
    LabEvents,
    FootPressure,
    ShankGyroscope,
    KneeAngle,
}

/// <summary>When one foot struck and left the ground, each in time order.</summary>
public sealed record FootEvents(IReadOnlyList<double> StrikesS, IReadOnlyList<double> OffsS)
{
    private const double MinStrideS = 0.5;

    /// <summary>One leg's events by one method, or null if the recording lacks what that method needs.</summary>
    public static FootEvents? Find(Recording recording, Side? side, StrideSource source)
    {
        var legChannels = recording.Channels.Where(channel => ChannelName.Parse(channel.Name).Side == side).ToList();
        return source switch
        {
            StrideSource.LabEvents => FromLabEvents([.. recording.Events.Where(e => e.Side == side)]),
            StrideSource.FootPressure => FromPressure([.. legChannels.Where(channel => IsFootPressure(channel.Name))]),
            StrideSource.ShankGyroscope => FromGyroscope([.. legChannels.Where(channel => IsShankGyroscope(channel.Name))]),
            _ => recording.Find(ChannelName.Angle(ChannelName.Knee, side)) is { } knee ? FromKnee(knee) : null,
        };
    }

    internal static bool IsFootPressure(string channel) => channel.Contains("pressure") || channel.Contains("fsr");

    internal static bool IsShankGyroscope(string channel) => channel.StartsWith("shank_gyro_");

    private static FootEvents? FromLabEvents(List<GaitEvent> events)
    {
        // Labs sometimes mark one contact twice, by hand and by force plate.
        List<double> Times(GaitEventKind kind)
        {
            var times = events.Where(e => e.Kind == kind).Select(e => e.TimeS).Order().ToList();
            return [.. times.Where((time, i) => i == 0 || time - times[i - 1] > MinStrideS / 2)];
        }
        return Times(GaitEventKind.FootStrike) is { Count: > 0 } strikes
            ? new FootEvents(strikes, Times(GaitEventKind.FootOff))
            : null;
    }

    /// <summary>
    /// The load under the foot crosses a fifth of its range; it must fall below a tenth before it can strike again.
    /// </summary>
    private static FootEvents? FromPressure(List<Channel> sensors)
    {
        if (sensors.Count == 0)
        {
            return null;
        }
        var rateHz = sensors[0].RateHz;
        var together = sensors.Where(sensor => sensor.RateHz == rateHz).ToList();
        var load = together.Select(sensor => sensor.Values).Aggregate((sum, more) => [.. sum.Zip(more, (a, b) => a + b)]);
        var (low, high) = (Waveform.Percentile(load, 5), Waveform.Percentile(load, 95));
        var noise = Waveform.Percentile([.. load.Zip(load.Skip(1), (earlier, later) => Math.Abs(later - earlier))], 50);
        if (!(high - low > 8 * noise))
        {
            // The foot never left the ground, and the whole range is the sensor's noise.
            return null;
        }
        var (strikes, offs) = (new List<double>(), new List<double>());
        bool? loaded = null;
        for (var i = 0; i < load.Length; i++)
        {
            var share = (load[i] - low) / (high - low);
            bool? now =
                double.IsNaN(share) ? null
                : share > 0.2 ? true
                : share < 0.1 ? false
                : loaded;
            if (now is not null && loaded is not null && now != loaded)
            {
                (now.Value ? strikes : offs).Add(i / rateHz);
            }
            loaded = now;
        }
        return new FootEvents(strikes, offs);
    }

    /// <summary>
    /// The shank turns fastest in mid-swing. The foot leaves at the trough before that peak, and strikes at the one after.
    /// </summary>
    private static FootEvents? FromGyroscope(List<Channel> axes)
    {
        if (axes.MaxBy(axis => Waveform.Moment(axis.Values, 2)) is not { } sagittal)
        {
            return null;
        }
        // However the sensor is mounted, the swing is the taller lobe, so the skew gives its sign.
        var sign = Waveform.Moment(sagittal.Values, 3) < 0 ? -1 : 1;
        var turning = Waveform.Smooth([.. sagittal.Values.Select(value => sign * value)], sagittal.RateHz);
        var minHeight = Math.Max(50, 0.4 * Waveform.Percentile(turning, 98));
        var swings = OnePerStride(
            turning,
            sagittal.RateHz,
            [.. Waveform.Peaks(turning, minHeight).Where(peak => turning[peak] > minHeight)]
        );
        int? Trough(int peak, int direction) => Waveform.NextTrough(turning, peak, direction, below: 0);
        return new FootEvents(
            Times(swings.Select(peak => Trough(peak, +1)), sagittal.RateHz),
            Times(swings.Select(peak => Trough(peak, -1)), sagittal.RateHz)
        );
    }

    /// <summary>
    /// The knee bends most in swing. It straightens fully just before the foot strikes, and bends fastest as the foot leaves.
    /// </summary>
    private static FootEvents FromKnee(Channel knee)
    {
        // The median delays to the gyroscope's events over eight people, so that both sources give the same stance time.
        const double ExtensionToStrikeS = 0.055;
        const double FastestBendToOffS = 0.018;

        var angle = Waveform.Smooth(knee.Values, knee.RateHz);
        var prominenceDeg = Math.Max(10, 0.4 * Waveform.UsualRange(angle, (int)(2 * knee.RateHz)));
        var swings = OnePerStride(angle, knee.RateHz, Waveform.Peaks(angle, prominenceDeg));
        var strikes = swings.Select(peak => Waveform.NextTrough(angle, peak, +1, below: angle[peak] - prominenceDeg / 2));
        var offs = swings.Select(peak => Waveform.SteepestRiseBefore(angle, peak, (int)(0.3 * knee.RateHz)));
        return new FootEvents(
            [.. Times(strikes, knee.RateHz).Select(timeS => timeS + ExtensionToStrikeS)],
            [.. Times(offs, knee.RateHz).Select(timeS => timeS + FastestBendToOffS)]
        );
    }

    /// <summary>
    /// A stiff knee bends almost as far in stance as in swing, so height alone cannot tell the two apart. Where two peaks lie
    /// well within the period at which the signal repeats, the lower one is dropped.
    /// </summary>
    private static List<int> OnePerStride(float[] signal, double rateHz, List<int> peaks)
    {
        const double SurroundingsS = 3;
        const double PeriodRateHz = 50;
        var skip = Math.Max(1, (int)(rateHz / PeriodRateHz));
        bool IsOvershadowed(int peak, int neighbour)
        {
            var apartS = Math.Abs(neighbour - peak) / rateHz;
            if (signal[neighbour] <= signal[peak] + 0.1 * Math.Abs(signal[peak]) || apartS > SurroundingsS / 2)
            {
                return false;
            }
            var around = signal[
                Math.Max(0, peak - (int)(SurroundingsS * rateHz))..Math.Min(signal.Length, peak + (int)(SurroundingsS * rateHz))
            ];
            return Rhythm.Find(
                    [
                        [.. around.Where((value, i) => i % skip == 0 && float.IsFinite(value))],
                    ],
                    rateHz / skip
                )
                    is { Repeats: true } period
                && apartS < 0.75 * period.Samples * skip / rateHz;
        }
        return
        [
            .. peaks.Where(
                (peak, i) =>
                    !(i > 0 && IsOvershadowed(peak, peaks[i - 1])) && !(i + 1 < peaks.Count && IsOvershadowed(peak, peaks[i + 1]))
            ),
        ];
    }

    private static List<double> Times(IEnumerable<int?> indices, double rateHz) =>
        [.. indices.OfType<int>().Distinct().Select(i => i / rateHz)];
}

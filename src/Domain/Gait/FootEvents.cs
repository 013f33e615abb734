using GaitCloud.Domain.Recordings;

namespace GaitCloud.Domain.Gait;

/// <summary>Where foot events come from, best first.</summary>
public enum StrideSource { LabEvents, FootPressure, ShankGyroscope, KneeAngle }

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
        return Times(GaitEventKind.FootStrike) is { Count: > 0 } strikes ? new FootEvents(strikes, Times(GaitEventKind.FootOff)) : null;
    }

    /// <summary>The load under the foot crosses a fifth of its range; it must fall below a tenth before it can strike again.</summary>
    private static FootEvents? FromPressure(List<Channel> sensors)
    {
        if (sensors.Count == 0)
        {
            return null;
        }
        var rateHz = sensors[0].RateHz;
        var together = sensors.Where(sensor => sensor.RateHz == rateHz).ToList();
        var load = Enumerable.Range(0, together.Min(sensor => sensor.Values.Length))
            .Select(i => together.Sum(sensor => sensor.Values[i])).ToArray();
        var (low, high) = (Waveform.Percentile(load, 5), Waveform.Percentile(load, 95));
        var (strikes, offs) = (new List<double>(), new List<double>());
        bool? loaded = null;
        for (var i = 0; i < load.Length; i++)
        {
            var share = (load[i] - low) / (high - low);
            bool? now = double.IsNaN(share) ? null : share > 0.2 ? true : share < 0.1 ? false : loaded;
            if (now is not null && loaded is not null && now != loaded)
            {
                (now.Value ? strikes : offs).Add(i / rateHz);
            }
            loaded = now;
        }
        return new FootEvents(strikes, offs);
    }

    /// <summary>The shank turns fastest in mid-swing. The foot leaves at the trough before that peak, and strikes at the one after.</summary>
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
        var swings = Waveform.Peaks(turning, minHeight).Where(peak => turning[peak] > minHeight).ToList();
        int? Trough(int peak, int direction) => Waveform.NextTrough(turning, peak, direction, below: 0);
        return new FootEvents(
            Times(swings.Select(peak => Trough(peak, +1)), sagittal.RateHz),
            Times(swings.Select(peak => Trough(peak, -1)), sagittal.RateHz));
    }

    /// <summary>
    /// The knee bends most in swing. It straightens fully just before the foot strikes, and bends fastest as the foot leaves.
    /// </summary>
    private static FootEvents FromKnee(Channel knee)
    {
        // In normal gait the knee is straightest at about 98 % of the cycle.
        const double ExtensionToStrikeS = 0.02;

        var angle = Waveform.Smooth(knee.Values, knee.RateHz);
        var prominenceDeg = Math.Max(10, 0.4 * Waveform.UsualRange(angle, (int)(2 * knee.RateHz)));
        var swings = Waveform.Peaks(angle, prominenceDeg);
        var strikes = swings.Select(peak => Waveform.NextTrough(angle, peak, +1, below: angle[peak] - prominenceDeg / 2));
        var offs = swings.Select(peak => Waveform.SteepestRiseBefore(angle, peak, (int)(0.3 * knee.RateHz)));
        return new FootEvents([.. Times(strikes, knee.RateHz).Select(timeS => timeS + ExtensionToStrikeS)], Times(offs, knee.RateHz));
    }

    private static List<double> Times(IEnumerable<int?> indices, double rateHz) => [.. indices.OfType<int>().Distinct().Select(i => i / rateHz)];
}

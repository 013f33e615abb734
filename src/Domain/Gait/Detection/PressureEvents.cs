using GaitCloud.Domain.Recordings;

namespace GaitCloud.Domain.Gait.Detection;

/// <summary>The load under the foot crosses a fifth of its range; it must fall below a tenth before it can strike again.</summary>
internal static class PressureEvents
{
    public static bool Reads(string channel) => channel.Contains("pressure") || channel.Contains("fsr");

    public static FootEvents? Find(Recording recording, Side? side)
    {
        var sensors = recording
            .Channels.Where(sensor => Reads(sensor.Name) && ChannelName.Parse(sensor.Name).Side == side)
            .ToList();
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
}

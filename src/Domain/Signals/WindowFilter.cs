using GaitCloud.Domain.Metrics;
using GaitCloud.Domain.Recordings;
using GaitCloud.Domain.Tasks;

namespace GaitCloud.Domain.Signals;

/// <summary>
/// The preprocessing of Ruhrberg Estévez et al. (Scientific Reports, 2025), applied to each window by itself:
/// for EMG, counts to volts and a Hampel filter; then a zero-phase band-pass and a z-score.
/// </summary>
public sealed class WindowFilter
{
    private const double VoltsPerCount = 1.1 / 4095;
    private const double LowHz = 0.2;
    private const double EmgHighHz = 400;
    private const double MotionHighHz = 10;
    private const double HighestShareOfRate = 0.45;

    private readonly (bool IsEmg, double Gain, BandPass Band)[] channels;

    public WindowFilter(IReadOnlyList<string> channelNames, double rateHz)
    {
        var notes = new SortedSet<string>(StringComparer.Ordinal);
        channels = new (bool, double, BandPass)[channelNames.Count];
        foreach (var (index, name) in channelNames.Index())
        {
            var isEmg = Sensors.IsEmg(name);
            var wantedHz = isEmg ? EmgHighHz : MotionHighHz;
            var highHz = wantedHz < rateHz / 2 ? wantedHz : HighestShareOfRate * rateHz;
            if (highHz != wantedHz)
            {
                notes.Add(
                    $"The {(isEmg ? "EMG" : "IMU")} band ends at {highHz:0.##} Hz instead of {wantedHz} Hz, "
                        + $"since the data is sampled at {rateHz:0.##} Hz."
                );
            }
            var gain = isEmg && ChannelName.Parse(name).Unit == "count" ? VoltsPerCount : 1;
            channels[index] = (isEmg, gain, new BandPass(order: 5, LowHz, highHz, rateHz));
        }
        Notes = [.. notes];
    }

    /// <summary>Where a band had to depart from the paper's.</summary>
    public IReadOnlyList<string> Notes { get; }

    /// <summary>Filters a window that holds one row of all channels after another.</summary>
    public float[] Apply(ReadOnlySpan<float> window)
    {
        var result = new float[window.Length];
        var signal = new double[window.Length / channels.Length];
        foreach (var (column, (isEmg, gain, band)) in channels.Index())
        {
            for (var i = 0; i < signal.Length; i++)
            {
                signal[i] = gain * window[i * channels.Length + column];
            }
            var filtered = band.ZeroPhase(isEmg ? Hampel.Filter(signal, halfWindow: 50, deviations: 3) : signal);
            var moments = Moments.Of(filtered);
            var deviation = moments.Deviation > 0 ? moments.Deviation : 1;
            for (var i = 0; i < signal.Length; i++)
            {
                result[i * channels.Length + column] = (float)((filtered[i] - moments.Mean) / deviation);
            }
        }
        return result;
    }
}

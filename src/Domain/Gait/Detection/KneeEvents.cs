using GaitCloud.Domain.Recordings;

namespace GaitCloud.Domain.Gait.Detection;

/// <summary>
/// The knee bends most in swing. It straightens fully just before the foot strikes, and bends fastest as the foot leaves.
/// </summary>
internal static class KneeEvents
{
    // Chosen on half of the people in `bench strides`.
    private const double ExtensionToStrikeS = 0.025;
    private const double FastestBendToOffS = -0.012;

    public static FootEvents? Find(Recording recording, Side? side)
    {
        if (recording.Find(ChannelName.Angle(ChannelName.Knee, side)) is not { } knee)
        {
            return null;
        }
        var angle = Waveform.Smooth(knee.Values, knee.RateHz);
        var prominenceDeg = Math.Max(10, 0.4 * Waveform.UsualRange(angle, (int)(2 * knee.RateHz)));
        var swings = Waveform.OnePerStride(angle, knee.RateHz, Waveform.Peaks(angle, prominenceDeg));
        var strikes = swings.Select(peak =>
            (double?)Waveform.NextTrough(angle, peak, +1, below: angle[peak] - prominenceDeg / 2)
        );
        var offs = swings.Select(peak => (double?)Waveform.SteepestRiseBefore(angle, peak, (int)(0.3 * knee.RateHz)));
        return new FootEvents(
            FootEvents.Times(strikes, knee.RateHz, ExtensionToStrikeS),
            FootEvents.Times(offs, knee.RateHz, FastestBendToOffS)
        );
    }
}

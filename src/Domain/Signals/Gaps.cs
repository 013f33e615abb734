using GaitCloud.Domain.Recordings;

namespace GaitCloud.Domain.Signals;

/// <summary>Bridges the single samples that a radio loses, so that they do not split a recording. What is stored keeps them.</summary>
public static class Gaps
{
    /// <summary>One step of a 20 Hz model. A shorter loss leaves a sample in every step.</summary>
    public const double ShortestGapS = 0.05;

    /// <summary>The recording with each loss shorter than <see cref="ShortestGapS"/> filled by a straight line.</summary>
    public static Recording Bridge(Recording recording) => recording with { Channels = [.. recording.Channels.Select(Bridge)] };

    public static Channel Bridge(Channel channel)
    {
        var values = channel.Values;
        float[]? bridged = null;
        var lastKnown = -1;
        for (var i = 0; i < values.Length; i++)
        {
            if (float.IsNaN(values[i]))
            {
                continue;
            }
            var lost = i - lastKnown - 1;
            if (lost > 0 && lastKnown >= 0 && lost / channel.RateHz < ShortestGapS - Sampling.ToleranceS)
            {
                bridged ??= [.. values];
                for (var step = 1; step <= lost; step++)
                {
                    bridged[lastKnown + step] = float.Lerp(values[lastKnown], values[i], step / (lost + 1f));
                }
            }
            lastKnown = i;
        }
        return bridged is null ? channel : channel with { Values = bridged };
    }
}

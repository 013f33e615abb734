namespace GaitCloud.Domain.Gait.Detection;

/// <summary>
/// Steadies a foot off with two more signs of it. A leg on the ground pushes its toe away from the hip, so the foot leaves as the leg
/// turns from lengthening to shortening, which is also just after the ankle's fastest push. Each of the three signs fails
/// in some gait, as where the toe hesitates, so the middle one counts.
/// </summary>
/// <param name="shortening">How fast the toe nears the hip, in any unit.</param>
/// <param name="pushDps">How fast the ankle plantarflexes.</param>
internal sealed class PushOff(float[] shortening, float[] pushDps, double rateHz)
{
    // Chosen on half of the people in each set of `bench strides`.
    private const double ShorteningToOffS = -0.004;
    private const double PushToOffS = 0.034;

    // How far from the first estimate each sign is sought.
    private const double PushSearchS = 0.15;
    private const double ShorteningSearchS = 0.3;

    /// <summary>An ankle that is slower than this, as in an orthosis, does not push off.</summary>
    private const double SlowestPushDps = 30;

    /// <summary>Where either sign is missing, the estimate stands.</summary>
    public double Steadied(double offS)
    {
        if (Push(offS) is not { } push || Turn(offS) is not { } turn)
        {
            return offS;
        }
        double[] signsS = [offS, push / rateHz + PushToOffS, turn / rateHz + ShorteningToOffS];
        return Math.Round(signsS.Order().ElementAt(1), 4);
    }

    private int? Push(double offS) =>
        Highest(pushDps, offS - PushSearchS, offS + PushSearchS) is { } peak && pushDps[peak] >= SlowestPushDps ? peak : null;

    /// <summary>Halfway from the fastest lengthening to the fastest shortening.</summary>
    private double? Turn(double offS)
    {
        var first = Math.Max(0, (int)((offS - ShorteningSearchS) * rateHz));
        if (Highest(shortening, offS - PushSearchS / 3, offS + ShorteningSearchS) is not { } peak)
        {
            return null;
        }
        var halfway = (shortening[first..peak].Min() + shortening[peak]) / 2;
        return Waveform.FallTo(shortening, peak, -1, halfway, within: peak - first);
    }

    /// <summary>Null if there is a gap between those times, or if the curve is highest at either end and so has no peak there.</summary>
    private int? Highest(float[] values, double fromS, double toS)
    {
        var first = Math.Max(0, (int)(fromS * rateHz));
        var last = Math.Min(values.Length - 1, (int)(toS * rateHz));
        if (last <= first || values.AsSpan(first..(last + 1)).Contains(float.NaN))
        {
            return null;
        }
        var peak = Enumerable.Range(first, last - first + 1).MaxBy(i => values[i]);
        return peak > first && peak < last ? peak : null;
    }
}

using GaitCloud.Domain.Recordings;

namespace GaitCloud.Domain.Gait.Detection;

/// <summary>
/// Events from how far each foot reaches ahead of the pelvis, after Zeni et al. (Gait &amp; Posture, 2008), with the reach
/// worked out from the angles. A foot on the ground does not move against the other, so a foot strikes as its speed
/// against the other dies away, and leaves as its toe picks up speed. With one leg, the speed is taken against the pelvis.
/// </summary>
internal static class ReachEvents
{
    /// <summary>The hip's angle is measured against a pelvis that leans forwards by about this much.</summary>
    private const double PelvicTiltDeg = 10;

    /// <summary>The foot's length, against that of the thigh or the shank.</summary>
    private const double FootLength = 0.4;

    /// <summary>How far from the fast part of a swing its event may lie.</summary>
    private const double SearchS = 0.6;

    // The share of its usual travel that makes a swing. A rocking pelvis moves one foot's reach, but not the feet's distance.
    private const double OneLegTravel = 0.5;
    private const double TwoLegTravel = 0.33;

    // Chosen on half of the people in each set of `bench strides`, which scores the other half.
    private static readonly Rule AnkleStrike = new(SpeedShare: 0.15, DelayS: 0.013, Band: 0.15);
    private static readonly Rule AnkleStrikeOneLeg = new(0.15, 0.047);
    private static readonly Rule ToeOff = new(0.3, -0.012);
    private static readonly Rule ToeOffOneLeg = new(0.2, -0.027);
    private static readonly Rule AnkleOff = new(0.4, 0.01);
    private static readonly Rule AnkleOffOneLeg = new(0.3, -0.022);
    private static readonly Rule HipStrike = new(0.15, 0.068);
    private static readonly Rule HipStrikeOneLeg = new(0.3, 0.175);
    private static readonly Rule HipOff = new(0.7, 0.005);

    public static FootEvents? Find(Recording recording, Side? side)
    {
        if (Leg.Of(recording, side) is not { Knee: not null } leg)
        {
            return null;
        }
        var events = FromReach(leg, Leg.Opposite(recording, side, leg.RateHz) is { Knee: not null } other ? other : null);
        if (leg.Ankle is null)
        {
            return events;
        }
        var pushOff = new PushOff(leg.Shortening(), leg.PushDps(), leg.RateHz);
        return events with { OffsS = [.. events.OffsS.Select(pushOff.Steadied).Order()] };
    }

    private static FootEvents FromReach(Leg leg, Leg? other)
    {
        var ankle = leg.Reach(withFoot: false);
        var otherAnkle = other?.Reach(withFoot: false);
        var toe = leg.Ankle is null ? null : leg.Reach(withFoot: true);
        var otherToe = other?.Ankle is null ? null : other.Reach(withFoot: true);
        var alone = Detect(
            ankle,
            OneLegTravel,
            leg.RateHz,
            [new(ankle, AnkleStrikeOneLeg)],
            [new(toe, ToeOffOneLeg), new(ankle, AnkleOffOneLeg)]
        );
        if (Minus(ankle, otherAnkle) is not { } apart)
        {
            return alone;
        }
        var together = Detect(
            apart,
            TwoLegTravel,
            leg.RateHz,
            [new(apart, AnkleStrike)],
            [new(Minus(toe, otherToe), ToeOff), new(apart, AnkleOff)]
        );
        return Patched(together, alone, apart, leg.RateHz);
    }

    /// <summary>For a hip exoskeleton, which measures nothing lower. Stride times are right; the instants are rough.</summary>
    public static FootEvents? FromHips(Recording recording, Side? side)
    {
        if (Leg.Of(recording, side) is not { } leg)
        {
            return null;
        }
        var hip = Waveform.Smooth(leg.Hip, leg.RateHz);
        var otherHip = Leg.Opposite(recording, side, leg.RateHz) is { } other ? Waveform.Smooth(other.Hip, leg.RateHz) : null;
        var alone = Detect(hip, OneLegTravel, leg.RateHz, [new(hip, HipStrikeOneLeg)], [new(hip, HipOff)]);
        if (Minus(hip, otherHip) is not { } apart)
        {
            return alone;
        }
        var together = Detect(apart, TwoLegTravel, leg.RateHz, [new(apart, HipStrike)], [new(hip, HipOff)]);
        return Patched(together, alone, apart, leg.RateHz);
    }

    /// <summary>The events from both legs, with those from one leg wherever the other has a gap.</summary>
    private static FootEvents Patched(FootEvents together, FootEvents alone, float[] apart, double rateHz)
    {
        const double NearS = 0.3;
        bool IsNearGap(double timeS)
        {
            var first = Math.Max(0, (int)((timeS - NearS) * rateHz));
            var end = Math.Min(apart.Length, (int)((timeS + NearS) * rateHz));
            return apart.AsSpan(first..end).Contains(float.NaN);
        }
        List<double> Patch(IReadOnlyList<double> foundS, IReadOnlyList<double> spareS)
        {
            var missedS = spareS.Where(timeS => IsNearGap(timeS) && !foundS.Any(otherS => Math.Abs(otherS - timeS) < NearS));
            return [.. foundS.Concat(missedS).Order()];
        }
        return new FootEvents(Patch(together.StrikesS, alone.StrikesS), Patch(together.OffsS, alone.OffsS));
    }

    private static FootEvents Detect(float[] reach, double travelShare, double rateHz, Cue[] strikeCues, Cue[] offCues)
    {
        var speed = Waveform.Slope(reach, rateHz);
        var swings = Swings.Find(reach, travelShare, rateHz);

        List<double> Times(Cue[] cues, int direction)
        {
            var timesS = new double?[swings.Count];
            foreach (var cue in cues)
            {
                // A later cue serves the swings in which an earlier one has a gap.
                if (cue.Reach is not null && timesS.Contains(null))
                {
                    var found = Crossings(swings, speed, Waveform.Slope(cue.Reach, rateHz), cue.Rule, direction, rateHz);
                    timesS = [.. timesS.Zip(found, (earlier, later) => earlier ?? later)];
                }
            }
            return [.. timesS.OfType<double>().Where(timeS => timeS >= 0 && timeS < reach.Length / rateHz).Order()];
        }
        return new FootEvents(Times(strikeCues, +1), Times(offCues, -1));
    }

    /// <summary>For each swing, when the cue's speed falls to the rule's share of its peak, going outwards from mid-swing.</summary>
    private static IEnumerable<double?> Crossings(
        List<Swing> swings,
        float[] footSpeed,
        float[] cueSpeed,
        Rule rule,
        int direction,
        double rateHz
    )
    {
        var fastest = swings.ConvertAll(swing => Samples(swing).MaxBy(i => footSpeed[i]));
        var usualPeak = Waveform.Percentile([.. fastest.Where((_, i) => !swings[i].IsCut).Select(i => cueSpeed[i])], 50);
        foreach (var (swing, peak) in swings.Zip(fastest))
        {
            // A cut swing may lack its fastest part.
            var peakSpeed = swing.IsCut && usualPeak > cueSpeed[peak] ? usualPeak : cueSpeed[peak];
            var fast = Samples(swing).Where(i => footSpeed[i] >= footSpeed[peak] / 2).DefaultIfEmpty(peak);
            var from = direction > 0 ? fast.Last() : fast.First();
            while (from != peak && !(cueSpeed[from] > (rule.SpeedShare + rule.Band) * peakSpeed))
            {
                from -= direction;
            }
            double? FallTo(double share) =>
                Waveform.FallTo(cueSpeed, from, direction, share * peakSpeed, (int)(SearchS * rateHz));
            var sample =
                (FallTo(rule.SpeedShare + rule.Band) + FallTo(rule.SpeedShare - rule.Band)) / 2 ?? FallTo(rule.SpeedShare);
            yield return sample is { } found ? Math.Round(found / rateHz + rule.DelayS, 4) : null;
        }
    }

    private static IEnumerable<int> Samples(Swing swing) => Enumerable.Range(swing.First, swing.Last - swing.First + 1);

    private static float[]? Minus(float[]? own, float[]? other) =>
        own is null || other is null ? null : [.. own.Select((value, i) => i < other.Length ? value - other[i] : float.NaN)];

    /// <summary>With a band, the event lies midway between the crossings that far above and below the share, which is steadier.</summary>
    private readonly record struct Rule(double SpeedShare, double DelayS, double Band = 0);

    /// <summary>Reach is null where the recording lacks what this cue needs.</summary>
    private readonly record struct Cue(float[]? Reach, Rule Rule);

    /// <summary>A leg's angles in degrees, on the hip's clock.</summary>
    private sealed record Leg(double RateHz, float[] Hip, float[]? Knee, float[]? Ankle)
    {
        public static Leg? Of(Recording recording, Side? side)
        {
            if (recording.Find(ChannelName.Angle(ChannelName.Hip, side)) is not { } hip)
            {
                return null;
            }
            float[]? Angle(string joint) =>
                recording.Find(ChannelName.Angle(joint, side)) is { } channel
                    ? [.. Enumerable.Range(0, hip.Values.Length).Select(i => channel.HeldAt(i, hip.RateHz))]
                    : null;
            return new Leg(hip.RateHz, hip.Values, Angle(ChannelName.Knee), Angle(ChannelName.Ankle));
        }

        public static Leg? Opposite(Recording recording, Side? side, double rateHz) =>
            side is not null && Of(recording, EventTimeline.Opposite(side)) is { } leg && leg.RateHz == rateHz ? leg : null;

        /// <summary>How far the ankle or the toe is ahead of the hip, as the angle of a straight leg that reached as far.</summary>
        public float[] Reach(bool withFoot)
        {
            var reach = new float[Hip.Length];
            for (var i = 0; i < reach.Length; i++)
            {
                var thigh = double.DegreesToRadians(Hip[i] - PelvicTiltDeg);
                var shank = thigh - double.DegreesToRadians(Knee![i]);
                var foot = withFoot ? FootLength * Math.Cos(shank + double.DegreesToRadians(Ankle![i])) : 0;
                reach[i] = (float)double.RadiansToDegrees((Math.Sin(thigh) + Math.Sin(shank) + foot) / 2);
            }
            return Waveform.Smooth(reach, RateHz);
        }

        /// <summary>How fast the toe nears the hip, in thigh lengths a second. The pelvis's tilt has no part in it.</summary>
        public float[] Shortening()
        {
            var nearness = new float[Hip.Length];
            for (var i = 0; i < nearness.Length; i++)
            {
                var (kneeSin, kneeCos) = Math.SinCos(double.DegreesToRadians(Knee![i]));
                var (ankleSin, ankleCos) = Math.SinCos(double.DegreesToRadians(Ankle![i]));
                nearness[i] = -(float)double.Hypot(kneeSin + FootLength * ankleCos, kneeCos + 1 - FootLength * ankleSin);
            }
            return Waveform.Slope(Waveform.Smooth(nearness, RateHz), RateHz);
        }

        public float[] PushDps()
        {
            var plantarflexion = Waveform.Smooth(Array.ConvertAll(Ankle!, angle => -angle), RateHz);
            return Waveform.Smooth(Waveform.Slope(plantarflexion, RateHz), RateHz);
        }
    }
}

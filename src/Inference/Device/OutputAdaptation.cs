using GaitCloud.Protocol;
using GaitCloud.Protocol.Package;

namespace GaitCloud.Inference.Device;

/// <summary>
/// Learns a linear correction to each forecast from the head's inputs, by normalised LMS. The twin of the firmware's adapt.c.
/// An error is judged with today's weights rather than those that made the forecast: with a second's delay in the loop,
/// stale errors would make the filter ring while the wearer stands still.
/// </summary>
internal sealed class OutputAdaptation(Head head, int inputCount)
{
    private const int WeightBits = 14;

    private readonly short[][] weights = Rows(head.ValueCount, inputCount + 1);
    private readonly short[][] pastInputs = Rows(head.Horizons, inputCount + 1);
    private readonly short[][] pastForecasts = Rows(head.Horizons, head.ValueCount);
    private readonly int[] pastGains = new int[head.Horizons];
    private int remembered;
    private int next;

    /// <summary>Drops the forecasts that wait for their truth, and keeps what has been learnt.</summary>
    public void Pause() => remembered = 0;

    /// <summary>Learns from the present angles, then corrects the new forecasts in place.</summary>
    public void Step(ReadOnlySpan<short> inputs, ReadOnlySpan<short> present, Span<short> forecasts)
    {
        for (var age = 1; age <= remembered; age++)
        {
            var slot = (next + head.Horizons - age) % head.Horizons;
            for (var joint = 0; joint < present.Length; joint++)
            {
                Learn(joint * head.Horizons + age - 1, slot, present[joint]);
            }
        }

        var stored = pastInputs[next];
        inputs.CopyTo(stored);
        stored[^1] = 1 << DeviceUnits.ActivationBits;
        forecasts.CopyTo(pastForecasts[next]);
        pastGains[next] = (int)(((long)head.AdaptStep << (WeightBits + 16)) / Dot(stored, stored));
        next = (next + 1) % head.Horizons;
        remembered = Math.Min(remembered + 1, head.Horizons);
        for (var i = 0; i < forecasts.Length; i++)
        {
            var correction = Math.Clamp(Correction(i, stored), -head.AdaptMaxCorrection, head.AdaptMaxCorrection);
            forecasts[i] = FixedPoint.Saturate(forecasts[i] + correction);
        }
    }

    private static short[][] Rows(int count, int length) => [.. Enumerable.Range(0, count).Select(_ => new short[length])];

    private static long Dot(short[] left, short[] right)
    {
        long sum = 0;
        for (var i = 0; i < left.Length; i++)
        {
            sum += left[i] * right[i];
        }
        return sum;
    }

    private int Correction(int output, short[] inputs) =>
        FixedPoint.Saturate(FixedPoint.ShiftRounded(Dot(weights[output], inputs), WeightBits));

    private void Learn(int output, int slot, short truth)
    {
        var inputs = pastInputs[slot];
        var error = Math.Clamp(
            truth - pastForecasts[slot][output] - Correction(output, inputs),
            -head.AdaptErrorClip,
            head.AdaptErrorClip
        );
        int gain = FixedPoint.Saturate(FixedPoint.ShiftRounded((long)error * pastGains[slot], 16));
        var row = weights[output];
        for (var i = 0; i < row.Length; i++)
        {
            row[i] = FixedPoint.Saturate(row[i] + ((gain * inputs[i] + (1 << 15)) >> 16));
        }
    }
}

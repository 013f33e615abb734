using System.Numerics;

namespace GaitCloud.Domain.Signals;

/// <summary>
/// A Butterworth band-pass in second-order sections. It gives what SciPy's <c>butter</c> and <c>sosfiltfilt</c> give.
/// </summary>
public sealed class BandPass
{
    /// <summary>Gain × (1 − z⁻²) / (1 + A1 z⁻¹ + A2 z⁻²): each section has one zero at 0 Hz and one at half the rate.</summary>
    private readonly record struct Section(double Gain, double A1, double A2);

    private readonly Section[] sections;

    public BandPass(int order, double lowHz, double highHz, double rateHz)
    {
        if (!(lowHz > 0 && lowHz < highHz && highHz < rateHz / 2))
        {
            throw new BadInputException($"A band of {lowHz} to {highHz} Hz does not fit a signal sampled at {rateHz} Hz.");
        }
        var (low, high) = (Math.Tan(Math.PI * lowHz / rateHz), Math.Tan(Math.PI * highHz / rateHz));
        var designed = new List<Section>();
        for (var k = 0; 2 * k < order; k++)
        {
            // Each pole of the low-pass prototype becomes two of the band-pass.
            var centre = Complex.FromPolarCoordinates((high - low) / 2, Math.PI * (2 * k + 1 + order) / (2 * order));
            var spread = Complex.Sqrt(centre * centre - low * high);
            if (2 * k + 1 == order)
            {
                designed.Add(Bilinear(centre + spread, centre - spread, high - low));
                continue;
            }
            designed.Add(Bilinear(centre + spread, Complex.Conjugate(centre + spread), high - low));
            designed.Add(Bilinear(centre - spread, Complex.Conjugate(centre - spread), high - low));
        }
        sections = [.. designed];
    }

    /// <summary>
    /// Filters forwards and then backwards, so that nothing is delayed. It looks ahead, and needs the whole signal.
    /// </summary>
    public double[] ZeroPhase(ReadOnlySpan<double> signal)
    {
        // Reflecting the signal through its end points keeps the filter from ringing there.
        var pad = Math.Min(3 * (2 * sections.Length + 1), signal.Length - 1);
        var padded = new double[signal.Length + 2 * pad];
        signal.CopyTo(padded.AsSpan(pad));
        for (var i = 1; i <= pad; i++)
        {
            padded[pad - i] = 2 * signal[0] - signal[i];
            padded[pad + signal.Length - 1 + i] = 2 * signal[^1] - signal[^(i + 1)];
        }
        Filter(padded);
        Array.Reverse(padded);
        Filter(padded);
        Array.Reverse(padded);
        return padded[pad..(pad + signal.Length)];
    }

    private static Section Bilinear(Complex first, Complex second, double bandwidth)
    {
        var (p, q) = ((1 + first) / (1 - first), (1 + second) / (1 - second));
        return new Section(bandwidth / ((1 - first) * (1 - second)).Real, -(p + q).Real, (p * q).Real);
    }

    private void Filter(double[] signal)
    {
        // A band-pass ignores a constant, so removing the first sample equals starting in the steady state for it.
        var first = signal[0];
        for (var i = 0; i < signal.Length; i++)
        {
            signal[i] -= first;
        }
        foreach (var (gain, a1, a2) in sections)
        {
            var (state1, state2) = (0.0, 0.0);
            for (var i = 0; i < signal.Length; i++)
            {
                var input = gain * signal[i];
                signal[i] = input + state1;
                state1 = state2 - a1 * signal[i];
                state2 = -input - a2 * signal[i];
            }
        }
    }
}

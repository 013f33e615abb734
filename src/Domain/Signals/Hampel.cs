namespace GaitCloud.Domain.Signals;

/// <summary>Replaces values that lie far from their neighbours' median.</summary>
public static class Hampel
{
    /// <summary>Makes the median absolute deviation estimate the standard deviation of normal noise.</summary>
    private const double DeviationPerMad = 1.4826;

    /// <summary>Replaces each outlier with the median of its window, which shrinks at the signal's ends.</summary>
    public static double[] Filter(ReadOnlySpan<double> signal, int halfWindow, double deviations)
    {
        var result = signal.ToArray();
        var sorted = new List<double>(2 * halfWindow + 2);
        for (var i = -halfWindow; i < signal.Length; i++)
        {
            if (i + halfWindow < signal.Length)
            {
                var place = sorted.BinarySearch(signal[i + halfWindow]);
                sorted.Insert(place < 0 ? ~place : place, signal[i + halfWindow]);
            }
            if (i > halfWindow)
            {
                sorted.RemoveAt(sorted.BinarySearch(signal[i - halfWindow - 1]));
            }
            if (i >= 0)
            {
                var median = (sorted[(sorted.Count - 1) / 2] + sorted[sorted.Count / 2]) / 2;
                var limit = deviations * DeviationPerMad * MedianDistance(sorted, median);
                result[i] = Math.Abs(signal[i] - median) > limit ? median : signal[i];
            }
        }
        return result;
    }

    /// <summary>Walking outwards from the middle of a sorted list meets the distances in rising order.</summary>
    private static double MedianDistance(List<double> sorted, double median)
    {
        var below = (sorted.Count - 1) / 2;
        var above = below + 1;
        var (previous, latest) = (0.0, 0.0);
        for (var taken = 0; taken <= sorted.Count / 2; taken++)
        {
            previous = latest;
            var takeBelow = above == sorted.Count || (below >= 0 && median - sorted[below] <= sorted[above] - median);
            latest = takeBelow ? median - sorted[below--] : sorted[above++] - median;
        }
        return sorted.Count % 2 == 1 ? latest : (previous + latest) / 2;
    }
}

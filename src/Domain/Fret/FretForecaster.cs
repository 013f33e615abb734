using System.Numerics;

namespace GaitCloud.Domain.Fret;

/// <summary>FReT's values for each horizon, and the places in its window that they were taken from.</summary>
/// <param name="Archetypes">The rows whose continuations were averaged, counted from the window's oldest sample.</param>
/// <param name="ThresholdPercent">The similarity that the archetypes passed; null when too few did and the best row stood in.</param>
public sealed record FretForecast(double[] Values, IReadOnlyList<int> Archetypes, int? ThresholdPercent)
{
    public bool IsFallback => ThresholdPercent is null;
}

/// <summary>
/// Forecasting through Recurrent Topology (Chomiak and Hu, Communications Engineering, 2024), which needs no training:
/// it finds the moments in the window that were shaped like the present, and averages what followed them.
/// A cell's level depends only on the samples next to its row and column, so each sample adds one row and one column to a ring.
/// </summary>
public sealed class FretForecaster
{
    public const int LongestWindow = 4096;

    private const int FewestArchetypes = 3;
    private const int LowestPercent = 61;

    private static readonly int[] LevelStarts = [0, 43, 86, 128, 171, 213];
    private static readonly byte[] LevelOfCode =
    [
        .. Enumerable.Range(0, 256).Select(code => (byte)LevelStarts.Count(start => start <= code)),
    ];

    private readonly int window;
    private readonly int horizon;
    private readonly int cells;
    private readonly int rowBytes;
    private readonly double[] samples;
    private readonly byte[] levels;
    private readonly int[] matches;
    private int filled;
    private int newestCell;

    public FretForecaster(int window, int horizon)
    {
        Check(window, horizon);
        (this.window, this.horizon, cells) = (window, horizon, window - 2);
        rowBytes = (cells + Vector<byte>.Count - 1) / Vector<byte>.Count * Vector<byte>.Count;
        samples = new double[window];
        levels = new byte[cells * rowBytes];
        matches = new int[window - horizon - 2];
    }

    public static void Check(int window, int horizon)
    {
        if (horizon < 1 || window > LongestWindow || window - 6L < horizon)
        {
            throw new BadInputException(
                $"FReT cannot forecast {horizon} samples from a window of {window}. The horizon must be at least 1, "
                    + $"and the window from 6 more than that to {LongestWindow}."
            );
        }
    }

    /// <summary>Takes the next sample. Null until the window is full; a gap empties it.</summary>
    public FretForecast? Push(double sample)
    {
        if (!double.IsFinite(sample))
        {
            filled = 0;
            return null;
        }
        samples.AsSpan(1).CopyTo(samples);
        samples[^1] = sample;
        filled = Math.Min(filled + 1, window);
        AddLevels();
        return filled == window ? Forecast() : null;
    }

    /// <summary>In how many columns a row of the full window has the same level as the present row.</summary>
    public int MatchCount(int row)
    {
        var earlier = levels.AsSpan(Slot(row) * rowBytes, rowBytes);
        var present = levels.AsSpan(newestCell * rowBytes, rowBytes);
        var count = cells - rowBytes; // The padding always matches.
        for (var i = 0; i < rowBytes; i += Vector<byte>.Count)
        {
            count += Vector.CountWhereAllBitsSet(Vector.Equals(new Vector<byte>(earlier[i..]), new Vector<byte>(present[i..])));
        }
        return count;
    }

    private int Slot(int row)
    {
        var slot = newestCell + row;
        return slot >= cells ? slot - cells : slot;
    }

    private void AddLevels()
    {
        newestCell = (newestCell + 1) % cells;
        var (before, present, after) = (samples[^3], samples[^2], samples[^1]);
        for (var column = window - filled + 1; column <= cells; column++)
        {
            var (left, middle, right) = (samples[column - 1], samples[column], samples[column + 1]);
            var centre = Math.Abs(present - middle);
            int AtLeast(double a, double b) => Math.Abs(a - b) >= centre ? 1 : 0;

            var (up, upRight, east) = (AtLeast(before, middle), AtLeast(before, right), AtLeast(present, right));
            var (west, downLeft, down) = (AtLeast(present, left), AtLeast(after, left), AtLeast(after, middle));
            var diagonal = AtLeast(before, left) + 16 * AtLeast(after, right);
            var code = diagonal + 2 * west + 4 * downLeft + 8 * down + 32 * east + 64 * upRight + 128 * up;
            var mirroredCode = diagonal + 2 * up + 4 * upRight + 8 * east + 32 * down + 64 * downLeft + 128 * west;
            levels[newestCell * rowBytes + Slot(column)] = LevelOfCode[code];
            levels[Slot(column) * rowBytes + newestCell] = LevelOfCode[mirroredCode];
        }
    }

    private FretForecast Forecast()
    {
        var (bestRow, first, second, third) = (0, -1, -1, -1);
        for (var row = 1; row < matches.Length; row++)
        {
            var count = matches[row] = MatchCount(row);
            bestRow = count >= first ? row : bestRow;
            third = Math.Max(third, Math.Min(second, count));
            second = Math.Max(second, Math.Min(first, count));
            first = Math.Max(first, count);
        }
        var percent = 100 * third / cells;
        percent -= Passes(third, percent) ? 0 : 1;
        if (percent < LowestPercent)
        {
            return new FretForecast(MeanContinuation([bestRow]), [bestRow], null);
        }
        var archetypes = new List<int>(FewestArchetypes);
        for (var row = 1; row < matches.Length; row++)
        {
            if (Passes(matches[row], percent))
            {
                archetypes.Add(row);
            }
        }
        return new FretForecast(MeanContinuation(archetypes), archetypes, percent);
    }

    /// <summary>
    /// The authors' thresholds are floating-point numbers, six of which fall just short, so that a tie passes there.
    /// </summary>
    private bool Passes(int count, int percent) =>
        100 * count > percent * cells || (100 * count == percent * cells && percent is 67 or 68 or (>= 90 and <= 93));

    private double[] MeanContinuation(List<int> rows)
    {
        var values = new double[horizon];
        for (var h = 0; h < horizon; h++)
        {
            foreach (var row in rows)
            {
                values[h] += samples[row + 2 + h];
            }
            values[h] /= rows.Count;
        }
        return values;
    }
}

namespace GaitCloud.Formats.Mapping;

/// <summary>
/// Watches a column for the numbers that programs write for "no value", such as −999. A raw count or a marker can pass
/// through one of those, so it means missing only if the column jumps to it, or never comes near it otherwise.
/// </summary>
internal sealed class MissingCodes
{
    private static readonly double[] Magnitudes =
    [
        999,
        999.9,
        999.99,
        999.999,
        9999,
        9999.9,
        9999.99,
        9999.999,
        9999.9999,
        99_999,
        999_999,
        9_999_999,
        99_999_999,
        999_999_999,
    ];

    private readonly Dictionary<double, Tally> tallies = [];

    /// <summary>True if the value may be such a code. Previous is the last value that was none.</summary>
    public bool Add(double value, double previous)
    {
        if (Math.Abs(value) < Magnitudes[0] || Array.IndexOf(Magnitudes, Math.Abs(value)) < 0)
        {
            return false;
        }
        var tally = tallies.GetValueOrDefault(value);
        var jump = double.IsFinite(previous) ? Math.Abs(value - previous) : 0;
        tallies[value] = new Tally(tally.Count + 1, tally.Jumps + jump);
        return true;
    }

    /// <summary>The codes that do mean missing in this column, and how often each occurs.</summary>
    public Dictionary<double, long> Missing(ColumnSurvey column)
    {
        var (low, _, high) = column.Bulk();
        low = double.MinNumber(low, column.Min);
        high = double.MaxNumber(high, column.Max);
        bool IsMissing(double code, Tally tally)
        {
            var isFarOutside = !(code > low - (high - low) / 2 && code < high + (high - low) / 2);
            var isJumpedTo =
                tally.Count >= 3 && tally.Count > column.Numbers / 2000 && tally.Jumps / tally.Count > 10 * column.MeanStep;
            return isFarOutside || isJumpedTo;
        }
        return tallies.Where(code => IsMissing(code.Key, code.Value)).ToDictionary(code => code.Key, code => code.Value.Count);
    }

    private readonly record struct Tally(long Count, double Jumps);
}

namespace GaitCloud.Formats.Mapping;

/// <summary>What a first reading found in one column.</summary>
internal sealed class ColumnSurvey
{
    private const int MostKept = 1024;

    /// <summary>Evenly spaced values, of which every other one is dropped whenever there are too many.</summary>
    private readonly List<double> kept = [];

    private long keepEvery = 1;
    private long untilKept;
    private double last = double.NegativeInfinity;
    private double beforeLast = double.NegativeInfinity;
    private double travel;
    private long ordinary;

    public long Numbers { get; private set; }
    public long Texts { get; private set; }

    /// <summary>The extremes of the running median of three, which no single wild value moves.</summary>
    public double Min { get; private set; } = double.PositiveInfinity;

    public double Max { get; private set; } = double.NegativeInfinity;

    /// <summary>The mean change from one value to the next.</summary>
    public double MeanStep => ordinary > 1 ? travel / (ordinary - 1) : 0;

    /// <summary>As a clock or a counter does.</summary>
    public bool AlwaysRises { get; private set; } = true;

    /// <summary>
    /// Text with digits in it, such as "(1.5)" or "12 deg": more likely a spelling of numbers than a failed read.
    /// </summary>
    public long Misspelt { get; private set; }

    public (long Line, string Text) FirstMisspelt { get; private set; }

    public MissingCodes Codes { get; } = new();
    public ZeroRuns Zeros { get; } = new();

    /// <summary>The range without its outermost fiftieth at either end, and the median. All NaN if there are no values.</summary>
    public (double Low, double Median, double High) Bulk()
    {
        var hasDropouts = Zeros.HasDropouts(Max - Min);
        var sorted = kept.Where(value => value != 0 || !hasDropouts).Order().ToList();
        if (sorted.Count == 0)
        {
            return (double.NaN, double.NaN, double.NaN);
        }
        var trimmed = sorted.Count < 5 ? 0 : Math.Max(1, sorted.Count / 50);
        var median = (sorted[sorted.Count / 2] + sorted[(sorted.Count - 1) / 2]) / 2;
        return (sorted[trimmed], median, sorted[^(trimmed + 1)]);
    }

    public void Add(double value, string? text, long line, long row)
    {
        if (!double.IsFinite(value))
        {
            AddText(text, line);
            return;
        }
        Numbers++;
        if (Codes.Add(value, last))
        {
            return;
        }
        Zeros.Add(value, last, beforeLast, row);
        if (untilKept-- == 0)
        {
            Keep(value);
        }
        if (ordinary >= 2)
        {
            var median = Math.Max(Math.Min(beforeLast, last), Math.Min(Math.Max(beforeLast, last), value));
            Min = Math.Min(Min, median);
            Max = Math.Max(Max, median);
        }
        travel += ordinary++ > 0 ? Math.Abs(value - last) : 0;
        AlwaysRises &= value > last;
        beforeLast = last;
        last = value;
    }

    private void Keep(double value)
    {
        if (kept.Count == MostKept)
        {
            for (var i = 0; i < MostKept / 2; i++)
            {
                kept[i] = kept[2 * i];
            }
            kept.RemoveRange(MostKept / 2, MostKept / 2);
            keepEvery = 2 * keepEvery + 1;
        }
        kept.Add(value);
        untilKept = keepEvery - 1;
    }

    private void AddText(string? text, long line)
    {
        if (text is null)
        {
            return;
        }
        Texts++;
        if (text.Any(char.IsDigit) && !Text.Numbers.IsFault(text) && Misspelt++ == 0)
        {
            FirstMisspelt = (line, text);
        }
    }
}

namespace GaitCloud.Formats.Mapping;

/// <summary>What a first reading found in one column.</summary>
internal sealed class ColumnSurvey
{
    private double sum;
    private double last = double.NegativeInfinity;

    public long Numbers { get; private set; }
    public long Texts { get; private set; }
    public double Min { get; private set; } = double.PositiveInfinity;
    public double Max { get; private set; } = double.NegativeInfinity;
    public double Mean => sum / Numbers;

    /// <summary>As a clock or a counter does.</summary>
    public bool AlwaysRises { get; private set; } = true;

    /// <summary>
    /// Text with digits in it, such as "(1.5)" or "12 deg": more likely a spelling of numbers than a failed read.
    /// </summary>
    public long Misspelt { get; private set; }

    public (long Line, string Text) FirstMisspelt { get; private set; }

    public void Add(double value, string? text, long line)
    {
        if (double.IsFinite(value))
        {
            (Numbers, sum, Min, Max) = (Numbers + 1, sum + value, Math.Min(Min, value), Math.Max(Max, value));
            (AlwaysRises, last) = (AlwaysRises && value > last, value);
        }
        else if (text is not null)
        {
            Texts++;
            if (text.Any(char.IsDigit) && !Text.Numbers.IsFault(text) && Misspelt++ == 0)
            {
                FirstMisspelt = (line, text);
            }
        }
    }
}

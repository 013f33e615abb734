namespace GaitCloud.Formats.Timing;

/// <summary>
/// A clock that ticks more slowly than the rows come, as one of whole seconds does. Only the first row of each tick has a
/// known time, so the rate comes from counting the rows between those.
/// </summary>
internal sealed class CoarseStamps
{
    /// <summary>A count is out by up to one row, so this many give the rate within 1%.</summary>
    private const int FewestRows = 100;

    /// <summary>Rows that were only held up have arrived within this many ticks.</summary>
    private const int CatchUpTicks = 3;

    private readonly List<(long Row, double Time)> ticks = [];

    /// <summary>Most rows share their stamp with the one before, and the stamps step by one unit.</summary>
    public static bool Describes(List<(double Step, bool SameValues)> steps)
    {
        var forward = steps.Select(item => item.Step).Where(step => step > 0).Order().ToList();
        var shared = steps.Count - forward.Count;
        if (shared < 0.6 * steps.Count || !steps.Exists(item => item is { Step: 0, SameValues: false }))
        {
            return false;
        }
        return forward.Count == 0 || forward.Count(step => step < 1.1 * forward[0]) >= 0.7 * forward.Count;
    }

    public void AddTick(long row, double time) => ticks.Add((row, time));

    /// <summary>The time between samples, and the losses; null if too few rows lie between ticks to tell.</summary>
    public (double Step, List<Break> Breaks)? Resolve()
    {
        var spans = ticks.Zip(ticks.Skip(1), (from, to) => (Rows: to.Row - from.Row, Time: to.Time - from.Time)).ToList();
        if (spans.Sum(span => span.Rows) < FewestRows)
        {
            return null;
        }

        // Losses only ever thin a tick, so the fuller ticks show the rate.
        var tick = spans.Min(span => span.Time);
        var usualRows = spans.Select(span => span.Rows * tick / span.Time).Order().ElementAt(spans.Count / 2);
        var slackRows = Math.Max(2, 0.15 * usualRows);
        var whole = spans.FindAll(span => Math.Abs(span.Rows - usualRows * span.Time / tick) <= slackRows);
        var step = whole.Count == 0 ? tick / usualRows : whole.Sum(span => span.Time) / whole.Sum(span => span.Rows);

        var breaks = new List<Break>();
        var shortfalls = spans.ConvertAll(span => span.Time / step - span.Rows);
        var early = 0.0;
        for (var i = 0; i < spans.Count; i++)
        {
            var lost = early;
            var leastLost = double.PositiveInfinity;
            foreach (var shortfall in shortfalls.Skip(i).Take(CatchUpTicks))
            {
                lost += shortfall;
                leastLost = Math.Min(leastLost, lost);
            }
            if (leastLost > slackRows)
            {
                breaks.Add(new Break(ticks[i + 1].Row, (long)Math.Min(Math.Round(leastLost), ImportLimits.Values)));
            }
            early = Math.Min(0, shortfalls[i]);
        }
        var samples = spans.Sum(span => span.Rows) + breaks.Sum(item => item.Missing);
        return ((ticks[^1].Time - ticks[0].Time) / samples, breaks);
    }
}

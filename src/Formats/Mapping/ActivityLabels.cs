using GaitCloud.Domain;
using GaitCloud.Domain.Recordings;
using GaitCloud.Formats.Text;

namespace GaitCloud.Formats.Mapping;

/// <summary>
/// Gathers the labels of rows into spans. "Walking", "walking " and "WALKING" are one activity, not three classes.
/// </summary>
internal sealed class ActivityLabels(ActivityRule? rule, bool holdsUntilNext)
{
    private readonly Dictionary<string, string> spellings = new(StringComparer.OrdinalIgnoreCase);
    private readonly List<(long First, long End, string Label)> runs = [];
    private (string? Cell, string Label) previous = (null, "");

    /// <summary>A run goes on over a gap if the label after the gap is the same.</summary>
    public void Add(long sample, string? cell, long line)
    {
        if (cell != previous.Cell && !(cell is null && holdsUntilNext))
        {
            previous = (cell, cell is null ? "" : Label(TextLines.RequireDecoded(cell, line)));
        }
        if (runs.Count > 0 && runs[^1].Label == previous.Label)
        {
            runs[^1] = runs[^1] with { End = sample + 1 };
            return;
        }
        runs.Add(
            runs.Count < ImportLimits.ActivitySpans
                ? (sample, sample + 1, previous.Label)
                : throw new BadInputException(
                    $"The activity changes more than {ImportLimits.ActivitySpans} times, which is the limit."
                )
        );
    }

    public List<ActivitySpan> Spans(double rateHz) =>
        [
            .. runs.Where(run => run.Label.Length > 0)
                .Select(run => new ActivitySpan(run.First / rateHz, run.End / rateHz, run.Label)),
        ];

    private string Label(string cell)
    {
        var label = Names.Tidy(rule?.Labels?.GetValueOrDefault(cell) ?? cell);
        if (Activities.Common.Contains(Names.Slug(label)) && char.IsLetter(label[0]))
        {
            return Names.Slug(label);
        }
        spellings.TryAdd(label, label);
        return spellings[label];
    }
}

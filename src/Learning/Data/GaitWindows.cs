using GaitCloud.Domain.Signals;

namespace GaitCloud.Learning.Data;

/// <summary>Joint angles in degrees at the model's step rate: what a trajectory model is given, and what followed.</summary>
internal sealed record GaitWindow(float[][] Past, float[][] Future);

internal static class GaitWindows
{
    public static SampleTable AtStepRate(Stretch stretch, double stepRateHz) =>
        new(stepRateHz, [.. stretch.Samples.Columns.Select(column => Steps.Means(column, stretch.Samples.RateHz, stepRateHz))]);

    /// <summary>Every window, or as many as asked for, evenly spread.</summary>
    public static List<GaitWindow> Of(
        IEnumerable<Stretch> stretches,
        double stepRateHz,
        int pastSteps,
        int futureSteps,
        int atMost
    )
    {
        var starts = stretches
            .Select(stretch => AtStepRate(stretch, stepRateHz))
            .SelectMany(table =>
                Enumerable
                    .Range(0, Math.Max(0, table.Length - pastSteps - futureSteps + 1))
                    .Select(start => (Table: table, Start: start))
            )
            .ToList();
        var count = Math.Min(atMost, starts.Count);
        return
        [
            .. from index in Enumerable.Range(0, count)
            let each = starts[(int)((index + 0.5) * starts.Count / count)]
            let present = each.Start + pastSteps
            select new GaitWindow(
                each.Table.Slice(each.Start, present).Columns,
                each.Table.Slice(present, present + futureSteps).Columns
            ),
        ];
    }
}

namespace GaitCloud.Bench.Strides;

/// <summary>How found events of one kind lie against reference marks.</summary>
internal sealed class EventScore
{
    private const double ToleranceS = 0.05;

    /// <summary>Two events further apart than this are not the same step.</summary>
    private const double SameStepS = 0.25;

    private readonly List<double> errorsS = [];
    private int marks;
    private int doubled;

    public void Add(double markS, IReadOnlyList<double> foundS)
    {
        var near = foundS.Select(timeS => timeS - markS).Where(errorS => Math.Abs(errorS) < SameStepS).ToList();
        marks++;
        doubled += near.Count > 1 ? 1 : 0;
        if (near.Count > 0)
        {
            errorsS.Add(near.MinBy(Math.Abs));
        }
    }

    public Dictionary<string, double> Figures(string prefix) =>
        new()
        {
            [$"{prefix}_marks"] = marks,
            [$"{prefix}_within_50ms_pct"] = 100.0 * errorsS.Count(errorS => Math.Abs(errorS) <= ToleranceS + 1e-9) / marks,
            [$"{prefix}_doubled"] = doubled,
            [$"{prefix}_median_ms"] = errorsS.Count == 0 ? double.NaN : 1000 * errorsS.Order().ElementAt(errorsS.Count / 2),
        };
}

namespace GaitCloud.Platform.Models;

/// <summary>Tells a lasting rise in a deployed model's error from one bad day.</summary>
public static class Drift
{
    /// <summary>A shorter session says too little.</summary>
    public const double LeastEvidenceS = 60;

    private const double RiseRatio = 1.25;
    private const int LastingSessions = 2;

    /// <summary>
    /// Whether the last two errors both exceed the median of all before them by a quarter. Errors are oldest first.
    /// </summary>
    public static bool HasRisen(IReadOnlyList<double> errors)
    {
        var earlier = errors.SkipLast(LastingSessions).Order().ToList();
        return earlier.Count > 0
            && errors.TakeLast(LastingSessions).All(error => error > RiseRatio * earlier[(earlier.Count - 1) / 2]);
    }
}

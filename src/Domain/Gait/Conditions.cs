namespace GaitCloud.Domain.Gait;

/// <summary>How a patient walked in a trial. A clinic may use any others. Figures of different conditions are never pooled.</summary>
public static class Conditions
{
    public const string Unassisted = "unassisted";
    public const string Assisted = "assisted";
    public const string Orthosis = "orthosis";
    public const string WalkingAid = "walking aid";

    public static IReadOnlyList<string> Common { get; } = [Unassisted, Assisted, Orthosis, WalkingAid];

    /// <summary>One spelling for each, so that "Walking_aid" and "walking aid" are not kept apart. Null where none is given.</summary>
    public static string? Tidy(string? condition) =>
        string.Join(' ', (condition ?? "").ToLowerInvariant().Split([' ', '_'], StringSplitOptions.RemoveEmptyEntries))
            is { Length: > 0 } tidy
            ? tidy
            : null;

    public static string Label(string? condition) =>
        condition is null ? "Condition not given" : char.ToUpperInvariant(condition[0]) + condition[1..];

    /// <summary>Each once, with a patient's own walking first.</summary>
    public static IReadOnlyList<string?> InOrder(IEnumerable<string?> conditions) =>
        [
            .. conditions
                .Distinct()
                .OrderBy(condition =>
                    condition switch
                    {
                        Unassisted => 0,
                        null => 1,
                        Assisted => 2,
                        _ => 3,
                    }
                )
                .ThenBy(condition => condition),
        ];
}

namespace GaitCloud.Formats.Mapping;

/// <summary>A value in this unit, times Factor, is in the Standard one.</summary>
public sealed record Unit(string Name, string Standard, double Factor);

/// <summary>The units that files use, and their factors to the standard ones.</summary>
public static class Units
{
    private const double DegreesPerRadian = 180 / Math.PI;
    private const double Gravity = 9.80665;

    private static readonly (Unit Unit, string[] OtherSpellings)[] Table =
    [
        (new("s", "s", 1), ["sec", "secs", "second", "seconds"]),
        (new("ms", "s", 1e-3), ["msec", "millis", "millisecond", "milliseconds"]),
        (new("us", "s", 1e-6), ["usec", "micros", "microsecond", "microseconds"]),
        (new("ns", "s", 1e-9), ["nanos", "nanoseconds"]),
        (new("min", "s", 60), ["minutes"]),
        (new("deg", "deg", 1), ["°", "º", "degs", "degree", "degrees"]),
        (new("rad", "deg", DegreesPerRadian), ["rads", "radian", "radians"]),
        (new("dps", "dps", 1), ["deg/s", "°/s", "º/s", "deg/sec", "degrees/s", "degrees/second"]),
        (new("rad/s", "dps", DegreesPerRadian), ["rad/sec", "radps", "radians/s"]),
        (new("g", "g", 1), []),
        (new("mg", "g", 1e-3), []),
        (new("m/s2", "g", 1 / Gravity), ["m/s/s", "mps2", "m/sec2"]),
        (new("mm/s2", "g", 1e-3 / Gravity), []),
        (new("v", "v", 1), ["volt", "volts"]),
        (new("mv", "v", 1e-3), []),
        (new("uv", "v", 1e-6), []),
        (new("n", "n", 1), ["newton", "newtons"]),
        (new("nm", "nm", 1), []),
        (new("nmm", "nm", 1e-3), []),
        (new("mm", "mm", 1), []),
        (new("cm", "mm", 10), []),
        (new("m", "mm", 1000), []),
        (new("pct", "pct", 1), ["%", "percent"]),
        (new("count", "count", 1), ["counts"]),
    ];

    private static readonly Dictionary<string, Unit> BySpelling = Table
        .SelectMany(entry => entry.OtherSpellings.Append(entry.Unit.Name), (entry, spelling) => (spelling, entry.Unit))
        .ToDictionary();

    public static Unit? Find(string? spelling)
    {
        var letters = (spelling ?? "")
            .ToLowerInvariant()
            .Where(letter => !"()[]^*·. ".Contains(letter))
            .Select(letter =>
                letter switch
                {
                    '²' => '2',
                    'µ' or 'μ' => 'u',
                    '_' => '/',
                    _ => letter,
                }
            );
        return BySpelling.GetValueOrDefault(string.Concat(letters));
    }

    /// <summary>The units that convert to a standard one.</summary>
    public static IReadOnlyList<string> For(string? standard) =>
        [.. Table.Where(entry => entry.Unit.Standard == standard).Select(entry => entry.Unit.Name)];
}

namespace GaitCloud.Domain.Recordings;

/// <summary>The parts of a standard name, <c>what_side_unit</c>. Side and unit are absent where they are not known.</summary>
public sealed record ChannelName(string What, Side? Side, string? Unit)
{
    public const string Hip = "hip_flexion";
    public const string Knee = "knee_flexion";
    public const string Ankle = "ankle_dorsiflexion";

    public static IReadOnlyList<string> Joints { get; } = [Hip, Knee, Ankle];

    private static readonly Dictionary<string, string> UnitSymbols = new()
    {
        ["deg"] = "°",
        ["dps"] = "°/s",
        ["g"] = "g",
        ["count"] = "counts",
        ["v"] = "V",
        ["n"] = "N",
        ["nm"] = "N·m",
        ["mm"] = "mm",
        ["pct"] = "%",
    };

    public bool IsJointAngle => Unit == "deg" && Joints.Contains(What);

    public string UnitSymbol => Unit is null ? "" : UnitSymbols[Unit];

    /// <summary>For people: "Knee flexion, left".</summary>
    public string Label
    {
        get
        {
            var words = What.Replace('_', ' ');
            var label = words.Length == 0 ? words : char.ToUpperInvariant(words[0]) + words[1..];
            return Side is { } side ? $"{label}, {side.ToString().ToLowerInvariant()}" : label;
        }
    }

    public static string Angle(string joint, Side? side) => new ChannelName(joint, side, "deg").ToString();

    public static string Letter(Side side) => side == Recordings.Side.Left ? "l" : "r";

    public static ChannelName Parse(string name)
    {
        var parts = name.Split('_').ToList();
        string? unit = null;
        Side? side = null;
        if (parts.Count > 1 && UnitSymbols.ContainsKey(parts[^1]))
        {
            unit = parts[^1];
            parts.RemoveAt(parts.Count - 1);
        }
        if (parts.Count > 1 && parts[^1] is "l" or "r")
        {
            side = parts[^1] == "l" ? Recordings.Side.Left : Recordings.Side.Right;
            parts.RemoveAt(parts.Count - 1);
        }
        return new ChannelName(string.Join('_', parts), side, unit);
    }

    public override string ToString() => What + (Side is { } side ? "_" + Letter(side) : "") + (Unit is null ? "" : "_" + Unit);
}

namespace GaitCloud.Protocol;

/// <summary>Why a device, comparing its forecasts with what the joint then did, no longer trusts them. The firmware's gc_doubt.</summary>
public enum Doubt : byte
{
    None = 0,
    NoBetterThanHolding = 1,
    NoisyAngle = 2,
    AngleTooSmall = 3,
}

/// <summary>Puts a <see cref="Doubt"/> into words.</summary>
public static class Doubts
{
    private static readonly (string Word, string Cause)[] Texts =
    [
        ("", ""),
        (
            "no_better_than_holding",
            "Its forecasts have lately been no better than assuming that the joint stays where it is. "
                + "The movement may be unlike any that it learned from, or the brace may have slipped."
        ),
        ("noisy_angle", "The angle jumps about faster than a joint can move. Its sensor or cable may be loose."),
        (
            "angle_too_small",
            "The leg moves but the angle hardly does. It may be in radians instead of degrees, or its sensor may have come off."
        ),
    ];

    /// <summary>As it is written in CSV and in hub messages; null for none.</summary>
    public static string? Word(this Doubt doubt) => doubt == Doubt.None || !Enum.IsDefined(doubt) ? null : Texts[(int)doubt].Word;

    /// <summary>The likely cause behind a <see cref="Word"/>, for a clinician.</summary>
    public static string Cause(string word) =>
        Array.Find(Texts, text => text.Word == word).Cause ?? "The device doubts its forecasts.";
}

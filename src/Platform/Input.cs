using GaitCloud.Domain;

namespace GaitCloud.Platform;

/// <summary>Checks on what a caller typed, each failing with the field's name.</summary>
internal static class Input
{
    public static string Text(string? value, string field, int maxLength = 200) =>
        OptionalText(value, field, maxLength) ?? throw new BadInputException($"{field} must not be empty.");

    public static string? OptionalText(string? value, string field, int maxLength = 200) =>
        value?.Trim() switch
        {
            null or "" => null,
            var text when text.Length > maxLength => throw new BadInputException(
                $"{field} may have at most {maxLength} characters."
            ),
            var text when text.Contains('\0') => throw new BadInputException($"{field} contains a NUL character."),
            var text => text,
        };

    public static string? Condition(string? value) => Domain.Gait.Conditions.Tidy(OptionalText(value, "The condition", 40));

    public static void Range(double? value, string field, double min, double max)
    {
        if (value is { } number && !(number >= min && number <= max))
        {
            throw new BadInputException($"{field} must be from {min} to {max}, not {number}.");
        }
    }
}

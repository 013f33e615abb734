namespace GaitCloud.Platform.Storage;

/// <summary>Helps a query to search text.</summary>
internal static class Sql
{
    /// <summary>The database's <c>fold</c> function: lower case without accents, so that "zoe" finds "Zoë". For queries only.</summary>
    public static string Fold(string? text) => throw new NotSupportedException($"Only the database can fold {nameof(text)}.");
}

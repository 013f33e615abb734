using System.Text.Json;
using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Http;

namespace GaitCloud.Api;

/// <summary>Rewords the framework's refusals of a body or a parameter, which name .NET types, as what a caller may send.</summary>
internal static partial class BadRequestWords
{
    private static readonly Lazy<ILookup<string, Type>> Enums = new(() =>
        AppDomain
            .CurrentDomain.GetAssemblies()
            .Where(assembly =>
                assembly.GetName().Name
                    is "GaitCloud.Domain"
                        or "GaitCloud.Platform"
                        or "GaitCloud.Protocol"
                        or "GaitCloud.Formats"
            )
            .SelectMany(assembly => assembly.GetExportedTypes())
            .Where(type => type.IsEnum)
            .ToLookup(type => type.Name)
    );

    public static string OfBody(JsonException error, Type? body)
    {
        var path = error.Path ?? "$";
        var expected = Unconverted().IsMatch(error.Message) && TypeAt(body, path) is { } type ? Expected(type) : null;
        return $"The body is not right at {path}: {expected ?? DotNetType().Replace(error.Message, "")}";
    }

    public static string OfParameter(BadHttpRequestException error) =>
        Unbound().Match(error.Message) is { Success: true } parameter
            ? $"The parameter '{JsonNamingPolicy.CamelCase.ConvertName(parameter.Groups["name"].Value)}' is not right. "
                + Expected(parameter.Groups["type"].Value)
            : error.Message;

    private static Type? TypeAt(Type? type, string path)
    {
        foreach (var step in Step().Matches(path).Select(match => match.Groups["name"]))
        {
            type = step.Success
                ? type?.GetProperties().FirstOrDefault(property => SameName(property.Name, step.Value))?.PropertyType
                : type?.GetElementType() ?? type?.GenericTypeArguments.LastOrDefault();
        }
        return type is null ? null : Nullable.GetUnderlyingType(type) ?? type;
    }

    private static bool SameName(string property, string json) =>
        property.Equals(json.Replace("_", ""), StringComparison.OrdinalIgnoreCase);

    private static string Expected(Type type) =>
        type != typeof(string) && type.IsAssignableTo(typeof(System.Collections.IEnumerable))
            ? "It must be a list."
            : Expected(type.Name);

    private static string Expected(string type) =>
        Enums.Value[type].FirstOrDefault() is { } choices
            ? $"It must be one of: {string.Join(", ", Enum.GetNames(choices).Select(JsonNamingPolicy.SnakeCaseLower.ConvertName))}."
            : type switch
            {
                "Guid" => "It must be an id.",
                "Boolean" or "bool" => "It must be true or false.",
                "Int32" or "Int64" or "int" or "long" => "It must be a whole number.",
                "Double" or "Single" or "double" or "float" => "It must be a number.",
                "DateOnly" => "It must be a date, such as 2025-03-31.",
                "DateTimeOffset" => "It must be a time, such as 2025-03-31T09:00:00Z.",
                "String" => "It must be text.",
                _ => "It must be an object.",
            };

    [GeneratedRegex("could not be converted")]
    private static partial Regex Unconverted();

    [GeneratedRegex(@"\.(?<name>\w+)|\[[0-9]+\]")]
    private static partial Regex Step();

    [GeneratedRegex(@"( contained in| for| on)? type '(GaitCloud|System)\.[^']*'| ?\.NET(?= member)")]
    private static partial Regex DotNetType();

    [GeneratedRegex(@"^Failed to bind parameter ""(Nullable<)?(?<type>\w+)>? (?<name>\w+)""")]
    private static partial Regex Unbound();
}

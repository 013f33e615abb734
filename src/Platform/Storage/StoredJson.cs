using System.Linq.Expressions;
using System.Text.Json;
using System.Text.Json.Serialization;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace GaitCloud.Platform.Storage;

/// <summary>Columns that hold an immutable value as JSON. Replace such a value whole; a change inside it is not noticed.</summary>
internal static class StoredJson
{
    public static readonly JsonSerializerOptions Options = new(JsonSerializerDefaults.Web)
    {
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.SnakeCaseLower) },
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
    };

    public static EntityTypeBuilder<TRow> Json<TRow, TValue>(
        this EntityTypeBuilder<TRow> table,
        Expression<Func<TRow, TValue>> column
    )
        where TRow : class
    {
        table
            .Property(column)
            .HasColumnType("jsonb")
            .HasConversion(
                value => JsonSerializer.Serialize(value, Options),
                json => JsonSerializer.Deserialize<TValue>(json, Options)!
            );
        return table;
    }
}

using Microsoft.EntityFrameworkCore;
using Npgsql;

namespace GaitCloud.Platform.Storage;

/// <summary>Which part of a list to give.</summary>
public sealed record PageRequest(int Offset = 0, int Limit = 50)
{
    public const int MaxLimit = 500;

    public static PageRequest Longest { get; } = new(0, MaxLimit);

    internal void Check()
    {
        Input.Range(Offset, "offset", 0, int.MaxValue);
        Input.Range(Limit, "limit", 1, MaxLimit);
    }
}

/// <summary>Part of a list, and how long the whole is.</summary>
public sealed record Page<T>(IReadOnlyList<T> Items, int Total, int Offset, int Limit)
{
    internal Page<TView> Select<TView>(Func<T, TView> view) => new([.. Items.Select(view)], Total, Offset, Limit);
}

internal static class Queries
{
    public static async Task<Page<T>> ToPageAsync<T>(this IQueryable<T> ordered, PageRequest page, CancellationToken ct)
    {
        page.Check();
        var items = await ordered.Skip(page.Offset).Take(page.Limit).ToListAsync(ct);
        var total = items.Count > 0 && items.Count < page.Limit ? page.Offset + items.Count : await ordered.CountAsync(ct);
        return new Page<T>(items, total, page.Offset, page.Limit);
    }

    public static Page<T> ToPage<T>(this List<T> all, PageRequest page)
    {
        page.Check();
        return new Page<T>([.. all.Skip(page.Offset).Take(page.Limit)], all.Count, page.Offset, page.Limit);
    }

    public static async Task<T> GetAsync<T>(this IQueryable<T> rows, Guid id, CancellationToken ct)
        where T : Entity =>
        await rows.FirstOrDefaultAsync(row => row.Id == id, ct)
        ?? throw new NotFoundException(
            System.Text.Json.JsonNamingPolicy.SnakeCaseLower.ConvertName(typeof(T).Name).Replace('_', ' ')
        );

    /// <summary>
    /// Reads a row that no other transaction can change until this one ends. It must be this context's first read of it.
    /// </summary>
    public static async Task<T> LockAsync<T>(this GaitDb db, Guid id, CancellationToken ct)
        where T : Entity
    {
        await db.LockRowAsync<T>(id, ct);
        return await db.Set<T>().GetAsync(id, ct);
    }

    public static Task LockRowAsync<T>(this GaitDb db, Guid id, CancellationToken ct)
        where T : Entity
    {
        var table = db.Model.FindEntityType(typeof(T))!.GetTableName();
        var sql = $"SELECT 1 FROM {table} WHERE id = {{0}} AND clinic_id = {{1}} FOR NO KEY UPDATE";
        return db.Database.ExecuteSqlRawAsync(sql, [id, db.Caller.ClinicId], ct);
    }

    public static IQueryable<T> AcrossClinics<T>(this IQueryable<T> rows)
        where T : ClinicRow => rows.IgnoreQueryFilters([GaitDb.ClinicFilter]);

    public static IQueryable<T> IncludingBin<T>(this IQueryable<T> rows)
        where T : ClinicRow => rows.IgnoreQueryFilters([GaitDb.BinFilter]);

    public static bool IsDuplicate(this DbUpdateException error) =>
        error.InnerException is PostgresException { SqlState: PostgresErrorCodes.UniqueViolation };
}

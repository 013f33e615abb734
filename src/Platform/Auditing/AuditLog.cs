using GaitCloud.Formats;
using GaitCloud.Platform.Access;
using GaitCloud.Platform.Storage;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.Caching.Memory;

namespace GaitCloud.Platform.Auditing;

/// <summary>A trigger refuses any change to this table but an insert.</summary>
internal sealed class AuditEntry : Entity
{
    public required Guid ActorId { get; init; }
    public required string Actor { get; init; }
    public required string Action { get; init; }
    public Guid? SubjectId { get; init; }
    public string? Detail { get; init; }
}

/// <summary>Subject is the pseudonym, user name or device name that SubjectId stands for, unless that has been erased.</summary>
public sealed record AuditView(
    DateTimeOffset At,
    Guid ActorId,
    string Actor,
    string Action,
    Guid? SubjectId,
    string? Subject,
    string? Detail
);

/// <summary>
/// Action is a prefix, such as export. Search matches who, what, whom and the detail. The days are in UTC, both included.
/// </summary>
public sealed record AuditQuery(string? Action = null, string? Search = null, DateOnly? From = null, DateOnly? To = null);

/// <summary>Who read or changed what.</summary>
public sealed class AuditLog(Store store, IMemoryCache recentReads)
{
    private static readonly TimeSpan RepeatWindow = TimeSpan.FromMinutes(5);

    public Task<Page<AuditView>> ListAsync(Caller caller, string? action, PageRequest page, CancellationToken ct) =>
        FindAsync(caller, new AuditQuery(action), page, ct);

    public async Task<Page<AuditView>> FindAsync(Caller caller, AuditQuery query, PageRequest page, CancellationToken ct)
    {
        await using var db = store.Open(caller, Roles.Administrator);
        return await Views(db, Matching(db, query)).ToPageAsync(page, ct);
    }

    /// <summary>Every matching entry as CSV, newest first.</summary>
    public async Task<Download> ExportAsync(Caller caller, AuditQuery query, CancellationToken ct)
    {
        await using var db = store.Open(caller, Roles.Administrator);
        Input.OptionalText(query.Search, "The search");
        Input.OptionalText(query.Action, "action");
        db.Audit("export.audit", null);
        await db.SaveChangesAsync(ct);
        return new Download("audit-log.csv", "text/csv", (output, token) => WriteCsvAsync(caller, query, output, token));
    }

    private async Task WriteCsvAsync(Caller caller, AuditQuery query, Stream output, CancellationToken ct)
    {
        await using var db = store.Open(caller, Roles.Administrator);
        await using var csv = new StreamWriter(output, leaveOpen: true);
        await csv.WriteAsync("at,actor,action,subject,subject_id,detail\n");
        await foreach (var entry in Views(db, Matching(db, query)).AsAsyncEnumerable().WithCancellation(ct))
        {
            string?[] cells =
            [
                $"{entry.At.UtcDateTime:O}",
                entry.Actor,
                entry.Action,
                entry.Subject,
                $"{entry.SubjectId}",
                entry.Detail,
            ];
            await csv.WriteAsync(string.Join(',', cells.Select(cell => StandardCsvWriter.TextCell(cell ?? ""))) + "\n");
        }
    }

    private static IQueryable<AuditEntry> Matching(GaitDb db, AuditQuery query)
    {
        var prefix = Input.OptionalText(query.Action, "action");
        var from = new DateTimeOffset(query.From ?? DateOnly.MinValue, TimeOnly.MinValue, TimeSpan.Zero);
        var to = new DateTimeOffset(query.To ?? DateOnly.MaxValue, TimeOnly.MaxValue, TimeSpan.Zero);
        var entries = db.AuditEntries.IncludingBin().Where(entry => entry.CreatedAt >= from && entry.CreatedAt <= to);
        entries = entries.Where(entry => prefix == null || entry.Action.StartsWith(prefix));
        if (Input.OptionalText(query.Search, "The search") is not { } text)
        {
            return entries;
        }
        var subjects = db
            .Patients.Where(patient => Sql.Fold(patient.Pseudonym).Contains(Sql.Fold(text)))
            .Select(patient => (Guid?)patient.Id)
            .Concat(db.ClinicUsers.Where(user => Sql.Fold(user.UserName).Contains(Sql.Fold(text))).Select(user => (Guid?)user.Id))
            .Concat(
                db.Devices.Where(device => Sql.Fold(device.Name).Contains(Sql.Fold(text))).Select(device => (Guid?)device.Id)
            );
        return entries.Where(entry =>
            Sql.Fold(
                    entry.Actor + " " + entry.Action.Replace(".", " ").Replace("_", " ") + " " + entry.Action + " " + entry.Detail
                )
                .Contains(Sql.Fold(text)) || subjects.Contains(entry.SubjectId)
        );
    }

    private static IQueryable<AuditView> Views(GaitDb db, IQueryable<AuditEntry> entries) =>
        entries
            .OrderByDescending(entry => entry.CreatedAt)
            .Select(entry => new AuditView(
                entry.CreatedAt,
                entry.ActorId,
                entry.Actor,
                entry.Action,
                entry.SubjectId,
                db.Patients.Where(patient => patient.Id == entry.SubjectId).Select(patient => patient.Pseudonym).FirstOrDefault()
                    ?? db.Users.Where(user => user.Id == entry.SubjectId).Select(user => user.UserName).FirstOrDefault()
                    ?? db.Devices.Where(device => device.Id == entry.SubjectId).Select(device => device.Name).FirstOrDefault(),
                entry.Detail
            ));

    /// <summary>
    /// Records a read of patient data. Zooming and refreshing repeat a read many times, so the same one is entered once in five
    /// minutes.
    /// </summary>
    internal async Task ReadAsync(GaitDb db, string what, Guid? patientId, CancellationToken ct, Guid? itemId = null)
    {
        var read = (db.Caller.Id, what, patientId, itemId);
        if (!recentReads.TryGetValue(read, out _))
        {
            db.Audit($"read.{what}", patientId, itemId?.ToString());
            await db.SaveChangesAsync(ct);
            recentReads.Set(read, true, RepeatWindow);
        }
    }
}

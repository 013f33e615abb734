using GaitCloud.Platform.Access;
using GaitCloud.Platform.Storage;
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

public sealed class AuditLog(Store store, IMemoryCache recentReads)
{
    private static readonly TimeSpan RepeatWindow = TimeSpan.FromMinutes(5);

    public async Task<Page<AuditView>> ListAsync(Caller caller, string? action, PageRequest page, CancellationToken ct)
    {
        await using var db = store.Open(caller, Roles.Administrator);
        var prefix = Input.OptionalText(action, "action");
        return await db
            .AuditEntries.IncludingBin()
            .Where(entry => prefix == null || entry.Action.StartsWith(prefix))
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
            ))
            .ToPageAsync(page, ct);
    }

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

using GaitCloud.Platform.Storage;
using Microsoft.EntityFrameworkCore;

namespace GaitCloud.Platform.Fleet;

/// <summary>
/// A backup knows nothing of what was withdrawn, narrowed or reassigned after it was made. So after a restore, a device is
/// sent nothing that it was not running until a clinician confirms.
/// </summary>
public static class RestoreHold
{
    /// <summary>Call it on a restored and migrated database, before any server uses it.</summary>
    public static async Task BeginAsync(Store store, CancellationToken ct)
    {
        await using var db = store.OpenWithoutCaller();
        await using var transaction = await db.Database.BeginTransactionAsync(ct);
        await db
            .Patients.IgnoreQueryFilters()
            .ExecuteUpdateAsync(set => set.SetProperty(patient => patient.AwaitsConfirmation, true), ct);
        await db
            .Approvals.IgnoreQueryFilters()
            .Where(approval => approval.WithdrawnAt == null)
            .ExecuteUpdateAsync(set => set.SetProperty(approval => approval.AwaitsConfirmation, true), ct);
        await db
            .Sessions.IgnoreQueryFilters()
            .Where(session => session.EndedAt == null)
            .ExecuteUpdateAsync(
                set => set.SetProperty(session => session.EndedAt, db.Now).SetProperty(session => session.ReviewDueAt, db.Now),
                ct
            );
        foreach (var device in await db.Devices.IgnoreQueryFilters().Include(device => device.DesiredDeployment).ToListAsync(ct))
        {
            device.DesiredDeployment?.Replace(db.Now);
            device.DesiredDeployment = null;
            device.KeepsOwnWearer = true;
            device.LastSeenAt = null;
        }
        await db.SaveChangesAsync(ct);
        await transaction.CommitAsync(ct);
    }
}

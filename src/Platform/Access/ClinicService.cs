using GaitCloud.Platform.Storage;
using Microsoft.EntityFrameworkCore;

namespace GaitCloud.Platform.Access;

/// <summary>What an administrator can change about their clinic.</summary>
public sealed record ClinicDetails(string Name, string TypicalGroupName)
{
    /// <summary>Given by the server, and ignored in a save.</summary>
    public int Version { get; init; }

    /// <summary>The version that this change was made on. If it is given and no longer the latest, the save is refused.</summary>
    public int? ExpectedVersion { get; init; }
}

/// <summary>Reads and changes the caller's clinic.</summary>
public sealed class ClinicService(Store store, PlatformSettings settings)
{
    public async Task<ClinicDetails> GetAsync(Caller caller, CancellationToken ct)
    {
        await using var db = store.Open(caller, Allow.Staff);
        var clinic = await db.Clinics.SingleAsync(clinic => clinic.Id == caller.ClinicId, ct);
        return new ClinicDetails(clinic.Name, clinic.TypicalGroupName) { Version = clinic.Version };
    }

    /// <summary>
    /// The job queue is shared by all clinics, so an administrator sees it only if theirs is alone, or runs the installation.
    /// </summary>
    public async Task<bool> MaySeeJobsAsync(Caller caller, CancellationToken ct)
    {
        await using var db = store.OpenWithoutCaller();
        var clinics = await db.Clinics.ToListAsync(ct);
        return caller.Is(Roles.Administrator)
            && (
                clinics.Count == 1
                || clinics.Where(clinic => clinic.Name == settings.OperatorClinic).ToList() is [var only]
                    && only.Id == caller.ClinicId
            );
    }

    public async Task ChangeAsync(Caller caller, ClinicDetails details, CancellationToken ct)
    {
        await using var db = store.Open(caller, Roles.Administrator);
        await using var turn = await store.LockAsync($"clinic:{caller.ClinicId}", ct);
        var clinic = await db.Clinics.SingleAsync(clinic => clinic.Id == caller.ClinicId, ct);
        clinic.Version = Versions.Advance(clinic.Version, details.ExpectedVersion, "The clinic's record");
        var name = Input.Text(details.Name, "The clinic's name");
        if (
            name != clinic.Name
            && (name == settings.OperatorClinic || await db.Clinics.AnyAsync(other => other.Name == name, ct))
        )
        {
            throw new ConflictException("That name cannot be used. Choose another.");
        }
        clinic.Name = name;
        clinic.TypicalGroupName = Input.Text(details.TypicalGroupName, "The typical group's name");
        db.Audit("clinic.changed", clinic.Id);
        await db.SaveChangesAsync(ct);
    }
}

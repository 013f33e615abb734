using GaitCloud.Formats;
using GaitCloud.Platform.Access;
using GaitCloud.Platform.Storage;
using Microsoft.EntityFrameworkCore;

namespace GaitCloud.Platform.Imports;

/// <summary>IsAutomatic: it answers the questions of any file with the same columns, without being asked for.</summary>
public sealed record ProfileView(Guid Id, string Name, bool IsAutomatic, DateTimeOffset CreatedAt);

/// <summary>The clinic's saved answers to the mapping step.</summary>
public sealed class ProfileService(Store store)
{
    public async Task<IReadOnlyList<ProfileView>> ListAsync(Caller caller, CancellationToken ct)
    {
        await using var db = store.Open(caller, Allow.ReadData);
        return (await db.SavedProfiles.OrderBy(saved => saved.Name).ToListAsync(ct)).ConvertAll(View);
    }

    /// <summary>As a file for convert and the agent.</summary>
    public async Task<Download> DownloadAsync(Caller caller, Guid id, CancellationToken ct)
    {
        await using var db = store.Open(caller, Allow.ReadData);
        return Download.Of("profile.json", "application/json", (await db.SavedProfiles.GetAsync(id, ct)).Json + "\n");
    }

    /// <summary>Replaces any profile of that name.</summary>
    public async Task<ProfileView> SaveAsync(Caller caller, string name, Profile profile, CancellationToken ct)
    {
        await using var db = store.Open(caller, Allow.ReadData);
        await using var turn = await store.LockAsync($"profiles:{caller.ClinicId}", ct);
        var (checkedName, json) = (Input.Text(name, "A profile's name", 100), profile.Check().ToJson());
        var saved = await db.SavedProfiles.FirstOrDefaultAsync(saved => saved.Name == checkedName, ct)
            ?? db.Add(new SavedProfile { Name = checkedName, Json = json }).Entity;
        saved.Json = json;
        db.Audit("profile.saved", null, saved.Id.ToString());
        await db.SaveChangesAsync(ct);
        return View(saved);
    }

    public async Task DeleteAsync(Caller caller, Guid id, CancellationToken ct)
    {
        await using var db = store.Open(caller, Allow.ReadData);
        db.Remove(await db.SavedProfiles.GetAsync(id, ct));
        db.Audit("profile.deleted", null, id.ToString());
        await db.SaveChangesAsync(ct);
    }

    private static ProfileView View(SavedProfile saved) =>
        new(saved.Id, saved.Name, Profile.Parse(saved.Json).Layout is not null, saved.CreatedAt);
}

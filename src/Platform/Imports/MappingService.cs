using System.Text.Json;
using GaitCloud.Domain;
using GaitCloud.Formats;
using GaitCloud.Formats.Mapping;
using GaitCloud.Platform.Access;
using GaitCloud.Platform.Jobs;
using GaitCloud.Platform.Storage;
using Microsoft.EntityFrameworkCore;

namespace GaitCloud.Platform.Imports;

/// <summary>
/// How the start of a file reads with a profile. Draft is that profile, with a place for each answer that it lacks.
/// </summary>
public sealed record MappingView(
    string Format,
    double? RateHz,
    string? TimeColumn,
    IReadOnlyList<Question> Questions,
    IReadOnlyList<ColumnPlan> Columns,
    JsonElement Draft
);

/// <summary>The mapping step. It shows a file's own header and cells, so it is for those who may read the file's name.</summary>
public sealed class MappingService(Store store, ProfileService profiles, IJobQueue jobs)
{
    private const int SurveyedRows = 20_000;
    private const int PreviewValues = 500_000;

    /// <summary>The profile that the file was last read with.</summary>
    public async Task<Profile> ProfileAsync(Caller caller, Guid id, CancellationToken ct)
    {
        await using var db = store.Open(caller, Allow.ReadData);
        return (await ReadableAsync(db, id, ct)).Options.ReadProfile() ?? Profile.None;
    }

    public async Task<MappingView> GetAsync(Caller caller, Guid id, CancellationToken ct) =>
        (await PreviewAsync(caller, id, await ProfileAsync(caller, id, ct), ct)).View;

    /// <summary>Changes nothing. Values has the first cells of each of the view's columns, as the file has them.</summary>
    public async Task<(MappingView View, IReadOnlyList<float[]> Values)> PreviewAsync(
        Caller caller,
        Guid id,
        Profile profile,
        CancellationToken ct
    )
    {
        await using var db = store.Open(caller, Allow.ReadData);
        var upload = await ReadableAsync(db, id, ct);
        await using var original = new OriginalStream(store, upload);
        var import = await Task.Run(() => Import.Open(original, profile, SurveyedRows, ct), ct);
        var values = await Task.Run(() => import.Preview(Math.Clamp(PreviewValues / import.Columns.Count, 100, 5000)), ct);
        var draft = JsonSerializer.Deserialize<JsonElement>(import.Draft().ToJson());
        return (
            new MappingView(import.Format, import.RateHz, import.TimeColumn, import.Questions, import.Columns, draft),
            values
        );
    }

    /// <summary>
    /// Imports the file with a profile; a trial that it gave before goes to the bin. If the profile is saved as automatic,
    /// the other files with these columns that wait for an answer get this one.
    /// </summary>
    public async Task AnswerAsync(Caller caller, Guid id, Profile profile, string? saveAs, bool automatic, CancellationToken ct)
    {
        await using var db = store.Open(caller, Allow.ReadData);
        var upload = await ReadableAsync(db, id, ct);
        if (upload.TrialId is not null)
        {
            caller.Require(Roles.Clinician);
        }
        if (upload.Status == UploadStatus.Waiting)
        {
            throw new ConflictException("This file is being imported. Wait for the result.");
        }
        await using var original = new OriginalStream(store, upload);
        var import = await Task.Run(() => Import.Open(original, profile, SurveyedRows, ct), ct);
        if (import.Questions.Count > 0)
        {
            throw new BadInputException(
                $"This is still open: {string.Join(' ', import.Questions.Select(question => question.Text))}"
            );
        }

        var layout = saveAs is not null && automatic ? upload.Options.Layout ?? import.Layout : null;
        if (saveAs is not null)
        {
            await profiles.SaveAsync(caller, saveAs, profile with { Layout = layout }, ct);
        }
        var waiting = layout is null
            ? []
            : await db.Uploads.Where(other => other.Status == UploadStatus.NeedsMapping).ToListAsync(ct);
        var answered = waiting.Where(other => other.Options.Layout == layout && other.TrialId is null).Union([upload]).ToList();
        foreach (var file in answered)
        {
            (file.Status, file.Message) = (UploadStatus.Waiting, null);
            file.Options = file.Options with { Profile = profile.ToJson(), ProfileName = saveAs };
            db.Audit("upload.mapped", file.PatientId, file.Id.ToString());
        }
        await db.SaveChangesAsync(ct);
        answered.ForEach(file => jobs.Enqueue(new Job(JobKind.Import, caller.ClinicId, file.Id)));
    }

    private static async Task<Upload> ReadableAsync(GaitDb db, Guid id, CancellationToken ct)
    {
        var upload = (await db.Uploads.GetAsync(id, ct)).RequireReadableBy(db.Caller);
        return upload.Status == UploadStatus.Unpacked || upload.PatientId is null
            ? throw new ConflictException("A zip has no columns of its own.")
            : upload;
    }
}

using System.Security.Cryptography;
using GaitCloud.Domain;
using GaitCloud.Platform.Access;
using GaitCloud.Platform.Jobs;
using GaitCloud.Platform.Patients;
using GaitCloud.Platform.Recordings;
using GaitCloud.Platform.Storage;
using Microsoft.EntityFrameworkCore;

namespace GaitCloud.Platform.Imports;

/// <summary>IsDuplicate means that the clinic already had this very file, and the rest describes that earlier upload.</summary>
public sealed record UploadView(
    Guid Id, string Name, long SizeBytes, PatientLabel? Patient, UploadStatus Status, string? Message, Guid? TrialId, DateTimeOffset CreatedAt, bool IsDuplicate);

public sealed class UploadService(Store store, IJobQueue jobs)
{
    public const long MaxFileBytes = 8L * 1024 * 1024 * 1024;

    /// <summary>Newest first.</summary>
    public async Task<Page<UploadView>> ListAsync(Caller caller, Guid? patientId, PageRequest page, CancellationToken ct)
    {
        await using var db = store.Open(caller, Allow.ReadData);
        var uploads = await db.Uploads.AsNoTracking().Include(upload => upload.Patient).Where(upload => patientId == null || upload.PatientId == patientId)
            .OrderByDescending(upload => upload.CreatedAt).ToPageAsync(page, ct);
        return uploads.Select(upload => View(upload, caller));
    }

    public async Task<UploadView> GetAsync(Caller caller, Guid id, CancellationToken ct)
    {
        await using var db = store.Open(caller, Allow.ReadData);
        return View(await db.Uploads.Include(upload => upload.Patient).GetAsync(id, ct), caller);
    }

    /// <summary>Stores a file whole or not at all, and queues its import.</summary>
    public async Task<UploadView> ReceiveAsync(Caller caller, string path, Stream content, ImportOptions options, CancellationToken ct)
    {
        await using var db = store.Open(caller, Allow.ReadData);
        options = options with { Date = options.Date ?? DateOnly.FromDateTime(DateTime.UtcNow) };
        SessionService.Noon(options.Date.Value);
        var upload = new Upload { Path = Input.Text(path, "The file's name", 1000).Replace('\\', '/').Trim('/'), UploaderId = caller.Id, Options = options };
        if (options.PatientId is { } patientId)
        {
            await db.Patients.GetAsync(patientId, ct);
        }
        else if (!upload.Path.Contains('/'))
        {
            throw new BadInputException("Say whose recording this is: choose a patient, or upload it inside a folder named after its subject.");
        }

        await using var transaction = await db.Database.BeginTransactionAsync(ct);
        db.Add(upload);
        await StorePiecesAsync(db, upload, content, ct);

        // From here on, one upload at a time in a clinic, so that neither a file nor a new subject is entered twice.
        await db.Database.ExecuteSqlAsync($"SELECT pg_advisory_xact_lock(hashtextextended({"uploads:" + caller.ClinicId}, 0))", ct);
        if (await db.Uploads.IncludingBin().Include(row => row.Patient).FirstOrDefaultAsync(row => row.Sha256 == upload.Sha256, ct) is { } earlier)
        {
            return View(earlier, caller) with { IsDuplicate = true };
        }
        upload.PatientId = options.PatientId ?? await SubjectAsync(db, upload, ct);
        db.Audit("upload.received", upload.PatientId, upload.Id.ToString());
        await db.SaveChangesAsync(ct);
        await transaction.CommitAsync(ct);
        jobs.Enqueue(new Job(JobKind.Import, caller.ClinicId, upload.Id));
        return View(upload, caller);
    }

    /// <summary>Throws away a file that could not be imported.</summary>
    public async Task DiscardAsync(Caller caller, Guid id, CancellationToken ct)
    {
        await using var db = store.Open(caller, Allow.ReadData);
        var upload = await db.Uploads.GetAsync(id, ct);
        db.Remove(upload.Status is UploadStatus.Failed or UploadStatus.NeedsMapping ? upload
            : throw new ConflictException("Only a file that was not imported can be discarded. Delete its trial instead."));
        db.Audit("upload.discarded", upload.PatientId, id.ToString());
        await db.SaveChangesAsync(ct);
    }

    private static async Task StorePiecesAsync(GaitDb db, Upload upload, Stream content, CancellationToken ct)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        var buffer = new byte[UploadPiece.Bytes];
        for (var index = 0; await content.ReadAtLeastAsync(buffer, buffer.Length, throwOnEndOfStream: false, ct) is > 0 and var count; index++)
        {
            if ((upload.SizeBytes += count) > MaxFileBytes)
            {
                throw new BadInputException($"A file may have at most {MaxFileBytes >> 30} GiB.");
            }
            hash.AppendData(buffer, 0, count);
            var piece = db.Add(new UploadPiece { UploadId = upload.Id, Index = index, Data = count == buffer.Length ? buffer : buffer[..count] });
            await db.SaveChangesAsync(ct);
            piece.State = EntityState.Detached;
        }
        upload.Sha256 = upload.SizeBytes > 0 ? Convert.ToHexStringLower(hash.GetHashAndReset()) : throw new BadInputException("The file is empty.");
    }

    /// <summary>The whole folder path tells subjects apart, since many data sets have an S01.</summary>
    private static async Task<Guid> SubjectAsync(GaitDb db, Upload upload, CancellationToken ct)
    {
        var folder = upload.Path[..upload.Path.LastIndexOf('/')];
        var name = folder[(folder.LastIndexOf('/') + 1)..];
        var subject = await db.Patients.FirstOrDefaultAsync(patient => patient.ImportFolder == folder || patient.Pseudonym == name, ct);
        if (subject is null)
        {
            var (consents, typical, simulated) = (upload.Options.Consents, upload.Options.Typical, upload.Options.Simulated);
            var details = new PatientDetails { Name = name, ConsentsToBaseTraining = consents, IsTypical = typical, IsSimulated = simulated };
            subject = db.Add(new Patient { ImportFolder = folder }.Apply(details)).Entity;
            db.Audit("patient.created", subject.Id);
        }
        return subject.Id;
    }

    private static UploadView View(Upload upload, Caller caller) => new(
        upload.Id,
        upload.NameFor(caller),
        upload.SizeBytes,
        upload.Patient?.LabelFor(caller),
        upload.Status,
        upload.IsReadableBy(caller) ? upload.Message : null,
        upload.TrialId,
        upload.CreatedAt,
        IsDuplicate: false);
}

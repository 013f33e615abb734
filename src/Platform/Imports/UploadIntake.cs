using System.IO.Hashing;
using System.Security.Cryptography;
using GaitCloud.Domain;
using GaitCloud.Formats;
using GaitCloud.Platform.Jobs;
using GaitCloud.Platform.Patients;
using GaitCloud.Platform.Storage;
using Microsoft.EntityFrameworkCore;

namespace GaitCloud.Platform.Imports;

/// <summary>Where every original comes in: from a user, from an agent or out of a zip.</summary>
internal static class UploadIntake
{
    /// <summary>
    /// Stores a file whole or not at all, and queues its import. Returns the earlier upload instead if the clinic already has the file.
    /// A file out of a zip comes with its checksum, which .NET does not verify.
    /// </summary>
    public static async Task<Upload> AdmitAsync(
        this GaitDb db,
        Upload upload,
        Stream content,
        uint? crc32,
        IJobQueue jobs,
        CancellationToken ct
    )
    {
        await using var transaction = await db.Database.BeginTransactionAsync(ct);
        db.Add(upload);
        await StorePiecesAsync(db, upload, content, crc32, ct);

        // From here on, one upload at a time in a clinic, so that neither a file nor a new subject is entered twice.
        await db.Database.ExecuteSqlAsync(
            $"SELECT pg_advisory_xact_lock(hashtextextended({"uploads:" + db.Caller.ClinicId}, 0))",
            ct
        );
        var known = db.Uploads.IncludingBin().Include(row => row.Patient);
        if (await known.FirstOrDefaultAsync(row => row.Sha256 == upload.Sha256, ct) is { } earlier)
        {
            return earlier;
        }
        upload.PatientId = upload.Options.PatientId
            ?? (upload.IsNamedAsZip && !upload.Options.IsFromZip ? null : await SubjectAsync(db, upload, ct));
        db.Audit("upload.received", upload.PatientId, upload.Id.ToString());
        await db.SaveChangesAsync(ct);
        await transaction.CommitAsync(ct);
        jobs.Enqueue(new Job(JobKind.Import, db.Caller.ClinicId, upload.Id));
        return upload;
    }

    private static async Task StorePiecesAsync(GaitDb db, Upload upload, Stream content, uint? crc32, CancellationToken ct)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        var (buffer, checksum) = (new byte[UploadPiece.Bytes], new Crc32());
        ValueTask<int> FillAsync() => content.ReadAtLeastAsync(buffer, buffer.Length, throwOnEndOfStream: false, ct);
        for (var index = 0; await FillAsync() is > 0 and var count; index++)
        {
            ImportLimits.CheckFile(upload.SizeBytes += count);
            hash.AppendData(buffer, 0, count);
            checksum.Append(buffer.AsSpan(0, count));
            var piece = db.Add(
                new UploadPiece
                {
                    UploadId = upload.Id,
                    Index = index,
                    Data = count == buffer.Length ? buffer : buffer[..count],
                }
            );
            await db.SaveChangesAsync(ct);
            piece.State = EntityState.Detached;
        }
        if (crc32 is not null && crc32 != checksum.GetCurrentHashAsUInt32())
        {
            throw new InvalidDataException("The file does not match its checksum.");
        }
        upload.Sha256 =
            upload.SizeBytes > 0
                ? Convert.ToHexStringLower(hash.GetHashAndReset())
                : throw new BadInputException("The file is empty.");
    }

    /// <summary>The whole folder path tells subjects apart, since many data sets have an S01.</summary>
    private static async Task<Guid> SubjectAsync(GaitDb db, Upload upload, CancellationToken ct)
    {
        var folder = upload.Folder;
        var name = folder[(folder.LastIndexOf('/') + 1)..];
        var subject = await db.Patients.FirstOrDefaultAsync(
            patient => patient.ImportFolder == folder || patient.Pseudonym == name,
            ct
        );
        if (subject is null)
        {
            var (consents, typical, simulated) = (upload.Options.Consents, upload.Options.Typical, upload.Options.Simulated);
            var details = new PatientDetails
            {
                Name = name,
                ConsentsToBaseTraining = consents,
                IsTypical = typical,
                IsSimulated = simulated,
            };
            subject = db.Add(new Patient { ImportFolder = folder }.Apply(details)).Entity;
            db.Audit("patient.created", subject.Id);
        }
        return subject.Id;
    }
}

using GaitCloud.Domain;
using GaitCloud.Domain.Recordings;
using GaitCloud.Formats;
using GaitCloud.Platform.Access;
using GaitCloud.Platform.Jobs;
using GaitCloud.Platform.Recordings;
using GaitCloud.Platform.Storage;
using Microsoft.EntityFrameworkCore;

namespace GaitCloud.Platform.Imports;

/// <summary>Turns a stored original into a trial. The trial, its samples and the upload's status commit together.</summary>
public sealed class ImportWork(Store store, IJobQueue jobs)
{
    private const double ChunkS = 4;

    public async Task RunAsync(Job job, CancellationToken ct)
    {
        await using var db = store.Open(Caller.Worker(job.ClinicId), Roles.Worker);
        if (await db.Uploads.FirstOrDefaultAsync(upload => upload.Id == job.Id && upload.Status == UploadStatus.Waiting, ct) is not { } upload)
        {
            return;
        }
        try
        {
            await using var original = new OriginalStream(store, upload);
            await StoreAsync(db, upload, RecordingFile.Read(original, upload.FileName), ct);
            jobs.Enqueue(new Job(JobKind.ReviewTrial, job.ClinicId, upload.TrialId!.Value));
        }
        catch (BadInputException refusal)
        {
            await FailAsync(job, refusal.Message, ct);
        }
    }

    public async Task FailAsync(Job job, string cause, CancellationToken ct)
    {
        await using var db = store.Open(Caller.Worker(job.ClinicId), Roles.Worker);
        await db.Uploads.Where(upload => upload.Id == job.Id && upload.Status == UploadStatus.Waiting)
            .ExecuteUpdateAsync(set => set.SetProperty(upload => upload.Status, UploadStatus.Failed).SetProperty(upload => upload.Message, cause), ct);
    }

    private async Task StoreAsync(GaitDb db, Upload upload, Recording recording, CancellationToken ct)
    {
        var session = await SessionOfTheDayAsync(db, upload, ct);
        var streams = recording.Channels.GroupBy(channel => channel.RateHz).Select(same => same.ToList()).ToList();
        await using var transaction = await db.Database.BeginTransactionAsync(ct);
        var trial = db.Add(new Trial
        {
            PatientId = session.PatientId,
            SessionId = session.Id,
            FileName = upload.FileName,
            StartedAt = session.StartedAt,
            Streams = streams.ConvertAll(channels => new SampleStream(channels[0].RateHz, channels.ConvertAll(channel => channel.Name))),
            DurationS = recording.DurationS,
            Activities = recording.Activities,
            Events = recording.Events,
            ClosedAt = DateTimeOffset.UtcNow,
            ReviewDueAt = DateTimeOffset.UtcNow,
        }).Entity;
        foreach (var (index, channels) in streams.Index())
        {
            var rows = channels.Max(channel => channel.Values.Length);
            var rowsPerChunk = Math.Clamp((int)(ChunkS * channels[0].RateHz), 64, Chunk.MaxRows);
            for (var first = 0; first < rows; first += rowsPerChunk)
            {
                var values = new float[Math.Min(rowsPerChunk, rows - first) * channels.Count];
                for (var i = 0; i < values.Length; i++)
                {
                    var (source, row) = (channels[i % channels.Count].Values, first + i / channels.Count);
                    values[i] = row < source.Length ? source[row] : float.NaN;
                }
                db.Add(Chunk.Pack(trial.Id, index, first, values, channels.Count));
            }
            trial.SampleCount += rows;
        }
        (upload.Status, upload.TrialId) = (UploadStatus.Imported, trial.Id);
        await db.SaveChangesAsync(ct);
        await transaction.CommitAsync(ct);
    }

    private async Task<Session> SessionOfTheDayAsync(GaitDb db, Upload upload, CancellationToken ct)
    {
        var (patientId, noon) = (upload.PatientId!.Value, SessionService.Noon(upload.Options.Date!.Value));
        await using var turn = await store.LockAsync($"sessions:{patientId}", ct);
        var session = await db.Sessions.FirstOrDefaultAsync(session => session.PatientId == patientId && session.DeviceId == null && session.StartedAt == noon, ct)
            ?? db.Add(new Session { PatientId = patientId, StartedAt = noon, EndedAt = noon }).Entity;
        await db.SaveChangesAsync(ct);
        return session;
    }
}

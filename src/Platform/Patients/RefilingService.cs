using GaitCloud.Domain;
using GaitCloud.Platform.Access;
using GaitCloud.Platform.Recordings;
using GaitCloud.Platform.Storage;
using Microsoft.EntityFrameworkCore;

namespace GaitCloud.Platform.Patients;

/// <summary>Mends a trial that was filed under the wrong patient, and a patient who was entered twice.</summary>
public sealed class RefilingService(Store store)
{
    /// <summary>The trial keeps its date. A model that learned from it as the former patient's is flagged.</summary>
    public async Task MoveTrialAsync(Caller caller, Guid id, Guid patientId, CancellationToken ct)
    {
        await using var db = store.Open(caller, Roles.Clinician);
        await using var transaction = await db.Database.BeginTransactionAsync(ct);
        await db.LockRowAsync<Trial>(id, ct);
        var trial = await db.Trials.Include(trial => trial.Patient).Include(trial => trial.Session).GetAsync(id, ct);
        var target = await db.Patients.GetAsync(patientId, ct);
        RequireAlike(trial.Patient, target);
        trial.RequireClosed();
        var former = trial.Session;
        if (former.EndedAt is null)
        {
            throw new ConflictException("Its session is still being recorded. Stop that first.");
        }

        var session = await db.Sessions.FirstOrDefaultAsync(
            session =>
                session.PatientId == patientId && session.DeviceId == former.DeviceId && session.StartedAt == former.StartedAt,
            ct
        );
        session ??= db.Add(
            new Session
            {
                PatientId = patientId,
                DeviceId = former.DeviceId,
                StartedAt = former.StartedAt,
                EndedAt = former.EndedAt,
            }
        ).Entity;
        db.Audit("trial.moved", trial.PatientId, $"{id}: to {target.Pseudonym}");
        db.Audit("trial.moved", patientId, $"{id}: from {trial.Patient.Pseudonym}");
        await db.SaveChangesAsync(ct);

        await db
            .Trials.Where(row => row.Id == id)
            .ExecuteUpdateAsync(
                set =>
                    set.SetProperty(row => row.PatientId, patientId)
                        .SetProperty(row => row.SessionId, session.Id)
                        .SetProperty(row => row.Version, row => row.Version + 1),
                ct
            );
        await db
            .Uploads.Where(upload => upload.TrialId == id)
            .ExecuteUpdateAsync(set => set.SetProperty(upload => upload.PatientId, patientId), ct);

        // An agent may still send samples for a device's session, so only one of imported files goes when it is empty.
        if (former.DeviceId is null && !await db.Trials.IncludingBin().AnyAsync(row => row.SessionId == former.Id, ct))
        {
            await db.Sessions.Where(row => row.Id == former.Id).ExecuteDeleteAsync(ct);
        }
        await transaction.CommitAsync(ct);
    }

    /// <summary>
    /// Gives a patient everything of their duplicate's, whose emptied record goes to the bin. The patient's own details and
    /// limits stay, and consent to base models remains only if both had given it.
    /// </summary>
    public async Task MergeAsync(Caller caller, Guid id, Guid duplicateId, CancellationToken ct)
    {
        await using var db = store.Open(caller, Roles.Clinician);
        await using var transaction = await db.Database.BeginTransactionAsync(ct);
        foreach (var patientId in new[] { id, duplicateId }.Order())
        {
            await db.LockRowAsync<Patient>(patientId, ct);
        }
        var patient = await db.Patients.GetAsync(id, ct);
        var duplicate = await db.Patients.GetAsync(duplicateId, ct);
        RequireAlike(duplicate, patient);
        await RequireIdleAsync(db, duplicate, ct);

        await MoveRowsAsync(db.Sessions, duplicateId, id, ct);
        await MoveRowsAsync(db.Trials, duplicateId, id, ct);
        await MoveRowsAsync(db.Uploads, duplicateId, id, ct);
        await MoveRowsAsync(db.Notes, duplicateId, id, ct);
        await MoveRowsAsync(db.TrainingRuns, duplicateId, id, ct);
        await MoveRowsAsync(db.Models, duplicateId, id, ct);
        await MoveRowsAsync(db.Approvals, duplicateId, id, ct);
        await MoveRowsAsync(db.Deployments, duplicateId, id, ct);
        foreach (var run in await db.TrainingRuns.Where(run => run.PatientIds.Contains(duplicateId)).ToListAsync(ct))
        {
            run.PatientIds = [.. run.PatientIds.Select(learnedFrom => learnedFrom == duplicateId ? id : learnedFrom).Distinct()];
        }
        patient.Absorb(duplicate);
        duplicate.ShadowModelId = null;
        duplicate.BinnedAt = db.Now;
        db.Audit("patient.merged", id, $"Took everything of {duplicate.Pseudonym}");
        db.Audit("patient.merged", duplicateId, $"Merged into {patient.Pseudonym}");
        await db.SaveChangesAsync(ct);
        await transaction.CommitAsync(ct);
    }

    private static void RequireAlike(Patient from, Patient to)
    {
        if (from.Id == to.Id)
        {
            throw new BadInputException("That is the same patient. Choose another.");
        }
        if (from.IsSimulated != to.IsSimulated)
        {
            throw new ConflictException(
                "One of these patients is simulated and the other is not, so their recordings must stay apart."
            );
        }
    }

    /// <summary>What a device runs must change only by an approval or a withdrawal, never as a side effect.</summary>
    private static async Task RequireIdleAsync(GaitDb db, Patient duplicate, CancellationToken ct)
    {
        if (await db.Devices.AnyAsync(device => device.WearerId == duplicate.Id, ct))
        {
            throw new ConflictException($"{duplicate.Pseudonym} is a device's wearer. Take them off that device first.");
        }
        if (await db.Approvals.AnyAsync(approval => approval.PatientId == duplicate.Id && approval.WithdrawnAt == null, ct))
        {
            throw new ConflictException(
                $"{duplicate.Pseudonym} has an approved model. Withdraw it first, or merge the other way round."
            );
        }
    }

    private static Task<int> MoveRowsAsync<TRow>(IQueryable<TRow> rows, Guid fromId, Guid toId, CancellationToken ct)
        where TRow : ClinicRow =>
        rows.IncludingBin()
            .Where(row => EF.Property<Guid?>(row, nameof(Trial.PatientId)) == fromId)
            .ExecuteUpdateAsync(set => set.SetProperty(row => EF.Property<Guid?>(row, nameof(Trial.PatientId)), toId), ct);
}

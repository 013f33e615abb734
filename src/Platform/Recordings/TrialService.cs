using GaitCloud.Domain.Gait;
using GaitCloud.Domain.Recordings;
using GaitCloud.Platform.Access;
using GaitCloud.Platform.Auditing;
using GaitCloud.Platform.Jobs;
using GaitCloud.Platform.Patients;
using GaitCloud.Platform.Storage;
using Microsoft.EntityFrameworkCore;

namespace GaitCloud.Platform.Recordings;

/// <summary>One trial, without its samples.</summary>
public sealed record TrialView(
    Guid Id,
    Guid SessionId,
    PatientLabel Patient,
    string Name,
    bool IsImported,
    bool IsReplay,
    bool IsClosed,
    DateTimeOffset StartedAt,
    double DurationS,
    long SampleCount,
    IReadOnlyList<SampleStream> Streams,
    IReadOnlyList<GaitEvent> Events,
    IReadOnlyList<QualityFinding> Quality,
    TrialEdit Edit
)
{
    public int Version { get; init; }

    /// <summary>A worker has yet to bring its quality findings, derived angles and gait measures up to date.</summary>
    public bool AwaitsReview { get; init; }
    public string? Condition { get; init; }
    public double? DistanceM { get; init; }

    /// <summary>A worker has yet to bring its findings, estimated angles and stored measures up to date.</summary>
    public bool IsBeingReviewed { get; init; }

    /// <summary>Why its gait figures should not be relied on. Given in a list of one session's trials.</summary>
    public IReadOnlyList<GaitDoubt> Doubts { get; init; } = [];
}

/// <summary>Lists trials, and changes their labels and trims.</summary>
public sealed class TrialService(Store store, AuditLog audit, IJobQueue jobs)
{
    public async Task<Page<TrialView>> ListAsync(
        Caller caller,
        Guid? patientId,
        Guid? sessionId,
        PageRequest page,
        CancellationToken ct
    )
    {
        await using var db = store.Open(caller, Allow.ReadData);
        await audit.ReadAsync(db, "trials", patientId, ct, sessionId);
        var trials = await db
            .Trials.AsNoTracking()
            .Include(trial => trial.Patient)
            .Where(trial =>
                (patientId == null || trial.PatientId == patientId) && (sessionId == null || trial.SessionId == sessionId)
            )
            .OrderBy(trial => trial.StartedAt)
            .ThenBy(trial => trial.FileName)
            .ThenBy(trial => trial.Id)
            .ToPageAsync(page, ct);
        var gaits = await db.Set<TrialGait>()
            .Where(gait => gait.Trial.SessionId == sessionId)
            .Select(gait => new { gait.TrialId, gait.Summary })
            .ToDictionaryAsync(gait => gait.TrialId, gait => gait.Summary.Doubts, ct);
        return trials.Select(trial => View(trial, caller) with { Doubts = gaits.GetValueOrDefault(trial.Id) ?? [] });
    }

    public async Task<TrialView> GetAsync(Caller caller, Guid id, CancellationToken ct)
    {
        await using var db = store.Open(caller, Allow.ReadData);
        var trial = await db.Trials.Include(trial => trial.Patient).GetAsync(id, ct);
        await audit.ReadAsync(db, "trial", trial.PatientId, ct, id);
        return View(trial, caller);
    }

    public async Task<TrialView> EditAsync(Caller caller, Guid id, TrialEdit edit, CancellationToken ct)
    {
        await using var db = store.Open(caller, Allow.ReadData);
        await using var transaction = await db.Database.BeginTransactionAsync(ct);
        await db.LockRowAsync<Trial>(id, ct);
        var trial = await db.Trials.Include(trial => trial.Patient).GetAsync(id, ct);
        trial.RequireClosed();
        trial.Version = Versions.Advance(trial.Version, edit.ExpectedVersion, "This trial");
        trial.Apply(edit, db.Now);
        db.Audit("trial.edited", trial.PatientId, id.ToString());
        await db.SaveChangesAsync(ct);
        await transaction.CommitAsync(ct);
        jobs.Enqueue(new Job(JobKind.ReviewTrial, caller.ClinicId, id));
        return View(trial, caller);
    }

    internal static TrialView View(Trial trial, Caller caller) =>
        new(
            trial.Id,
            trial.SessionId,
            trial.Patient.LabelFor(caller),
            trial.NameFor(caller),
            IsImported: trial.FileName is not null,
            trial.IsReplay,
            IsClosed: trial.ClosedAt is not null,
            trial.StartedAt,
            trial.DurationS,
            trial.SampleCount,
            trial.Streams,
            trial.Events,
            trial.Quality,
            new TrialEdit(trial.Activities, trial.TrimStartS, trial.TrimEndS, trial.ExcludedFromTraining)
        )
        {
            Version = trial.Version,
            AwaitsReview = trial.ReviewDueAt is not null,
            Condition = trial.Condition,
            DistanceM = trial.DistanceM,
            IsBeingReviewed = trial.ReviewDueAt is not null,
        };
}

using GaitCloud.Domain.Recordings;
using GaitCloud.Inference.Scoring;
using GaitCloud.Platform.Access;
using GaitCloud.Platform.Jobs;
using GaitCloud.Platform.Recordings;
using GaitCloud.Platform.Storage;
using Microsoft.EntityFrameworkCore;

namespace GaitCloud.Platform.Models;

/// <summary>
/// What follows a recorded session: a fine-tune if there is enough new data, and how well the deployed model did.
/// </summary>
public sealed class SessionReview(Store store, TrainingService training)
{
    /// <summary>Less than this would give much the same model again.</summary>
    private const double LeastNewDataS = 60;

    public async Task RunAsync(Job job, CancellationToken ct)
    {
        await using var db = store.Open(Caller.Worker(job.ClinicId), Roles.Worker);
        if (
            await db.Sessions.Include(session => session.Patient).FirstOrDefaultAsync(session => session.Id == job.Id, ct)
            is not { ReviewDueAt: { } due } session
        )
        {
            return;
        }
        var trials = await db.Trials.Where(trial => trial.SessionId == job.Id).ToListAsync(ct);

        // A trial that is still uploading asks for this review again when it is complete.
        if (session.EndedAt is not null && trials.All(trial => trial.ClosedAt is not null))
        {
            await TuneIfDueAsync(db, session, ct);
            session.Errors = session.Models is [var ran] && await MeasureAsync(db, ran.ModelId, trials, ct) is { } error ? [error] : [];
            session.ShadowError = await MeasureAsync(
                db,
                session.ShadowError?.ModelId ?? session.Patient.ShadowModelId,
                trials,
                ct
            );
            await db.SaveChangesAsync(ct);
            await FlagDriftAsync(db, session, ct);
        }
        await db
            .Sessions.Where(row => row.Id == job.Id && row.ReviewDueAt == due)
            .ExecuteUpdateAsync(set => set.SetProperty(row => row.ReviewDueAt, (DateTimeOffset?)null), ct);
    }

    private async Task TuneIfDueAsync(GaitDb db, Session session, CancellationToken ct)
    {
        await using var turn = await store.LockAsync($"tune:{session.PatientId}", ct);
        var trials = await TrainingService.Trainable(db).Where(trial => trial.PatientId == session.PatientId).ToListAsync(ct);
        if (
            !session.Patient.TunesAutomatically
            || await TrainingService.DefaultBaseAsync(db, session.PatientId, trials, ct) is not { } parent
        )
        {
            return;
        }
        var used = await db
            .TrainingRuns.Where(run => run.PatientId == session.PatientId && run.ParentModelId == parent.Id)
            .SelectMany(run => run.TrialIds)
            .ToHashSetAsync(ct);
        var readable = trials.FindAll(trial => parent.CanRunWith(trial.ChannelNames));
        static double Seconds(IEnumerable<Trial> some) => some.Sum(trial => trial.KeptS);
        if (
            Seconds(readable.Where(trial => !used.Contains(trial.Id))) >= LeastNewDataS
            && Seconds(readable) >= PatientSplit.LeastTuneS + PatientSplit.LeastJudgeS
        )
        {
            await training.FineTuneAsync(db.Caller, session.PatientId, new NewFineTune(parent.Id), ct);
        }
    }

    /// <summary>
    /// The evaluator matches the device to the bit, so the stored samples give the model's error without its outputs being
    /// kept.
    /// </summary>
    private static async Task<ErrorInUse?> MeasureAsync(GaitDb db, Guid? modelId, List<Trial> trials, CancellationToken ct)
    {
        if (await db.Models.FirstOrDefaultAsync(model => model.Id == modelId, ct) is not { } model)
        {
            return null;
        }
        var recordings = new List<Recording>();
        foreach (var trial in trials.Where(trial => model.CanRunWith(trial.ChannelNames)))
        {
            recordings.Add(await db.ReadKeptAsync(trial, model.Card.Signature.InputNames.Contains, ct));
        }
        return ModelError.Measure(await db.ReadModelFileAsync(model.Id, ct), recordings) is { } error
            ? new ErrorInUse(model.Id, error.Value, error.Unit, error.EvidenceS)
            : null;
    }

    private static async Task FlagDriftAsync(GaitDb db, Session session, CancellationToken ct)
    {
        if (
            session.Errors is not [{ ModelId: var modelId }]
            || !await db.ApprovalsFor(session.PatientId).Take(1).AnyAsync(approval => approval.ModelId == modelId, ct)
        )
        {
            return;
        }
        var inUse = await db
            .Sessions.Where(row => row.PatientId == session.PatientId )
            .OrderBy(row => row.StartedAt)
            .Select(row => row.Errors)
            .ToListAsync(ct);
        var atGate = await db
            .ModelContents.Where(content => content.ModelId == modelId)
            .Select(content => content.Verdict)
            .SingleAsync(ct);
        var errors = inUse.SelectMany(each => each).Where(error => error.ModelId == modelId && error.EvidenceS >= Drift.LeastEvidenceS).Select(error => error!.Error);
        var risen = Drift.HasRisen([.. atGate is null ? errors : errors.Prepend(atGate.CandidateError)]);
        session.Patient.DriftFlaggedAt = risen ? session.Patient.DriftFlaggedAt ?? db.Now : null;
        await db.SaveChangesAsync(ct);
    }
}

using GaitCloud.Domain;
using GaitCloud.Domain.Evaluations;
using GaitCloud.Domain.Recordings;
using GaitCloud.Domain.Tasks;
using GaitCloud.Inference.Models;
using GaitCloud.Platform.Access;
using GaitCloud.Platform.Jobs;
using GaitCloud.Platform.Recordings;
using GaitCloud.Platform.Storage;
using GaitCloud.Protocol.Package;
using GaitCloud.Protocol.Updates;
using Microsoft.EntityFrameworkCore;

namespace GaitCloud.Platform.Models;

/// <summary>
/// All that a worker needs for a run. Parent is set for a fine-tune, and Running if the patient already has a model for that
/// task.
/// </summary>
public sealed record TrainingInputs(
    TrainingSettings Settings,
    IReadOnlyList<SubjectTrial> Trials,
    ModelFile? Parent,
    ModelFile? Running,
    byte[]? Checkpoint,
    IReadOnlyList<LossPoint> Losses
);

/// <summary>The database's side of a training job. Each step does nothing once the run has ended, so a job may run twice.</summary>
public sealed class TrainingWork(Store store)
{
    /// <summary>
    /// A run that kills its worker this often, say by exhausting memory, would otherwise block its queue for ever.
    /// </summary>
    private const int MostStarts = 10;

    /// <summary>Null if there is nothing left to do.</summary>
    public async Task<TrainingInputs?> BeginAsync(Job job, CancellationToken ct)
    {
        await using var db = Open(job);
        var checkpoint = await db.Checkpoints.AsNoTracking().FirstOrDefaultAsync(checkpoint => checkpoint.RunId == job.Id, ct);
        var (now, resumedFrom) = (db.Now, checkpoint?.Progress);
        var taken = await Unfinished(db, job)
            .ExecuteUpdateAsync(
                set =>
                    set.SetProperty(run => run.Status, RunStatus.Running)
                        .SetProperty(run => run.Starts, run => run.Starts + 1)
                        .SetProperty(run => run.StartedAt, run => run.StartedAt ?? now)
                        .SetProperty(run => run.ResumedFrom, resumedFrom),
                ct
            );
        if (taken == 0)
        {
            return null;
        }
        var run = await db.TrainingRuns.GetAsync(job.Id, ct);
        if (run.Starts > MostStarts)
        {
            throw new BadInputException(
                $"A worker died {MostStarts} times on this run. It may need more memory than the worker has."
            );
        }

        var parent = run.ParentModelId is { } parentId ? await db.ReadModelFileAsync(parentId, ct) : null;
        var inUse = run.PatientId is { } patientId ? await db.ApprovalsFor(patientId).ToListAsync(ct) : [];
        var running = inUse.Find(approval => approval.Model.Card.Task == run.Settings.Task) is { } approval
            ? await db.ReadModelFileAsync(approval.ModelId, ct)
            : null;
        return new TrainingInputs(
            run.Settings,
            await ReadTrialsAsync(db, run, parent, ct),
            parent,
            running,
            checkpoint?.State,
            run.Losses
        );
    }

    /// <summary>False once the run has been cancelled.</summary>
    public async Task<bool> ReportAsync(Job job, double progress, IReadOnlyList<LossPoint> losses, CancellationToken ct)
    {
        await using var db = Open(job);
        return await Unfinished(db, job)
                .ExecuteUpdateAsync(
                    set => set.SetProperty(run => run.Progress, progress).SetProperty(run => run.Losses, losses),
                    ct
                ) > 0;
    }

    public Task SaveCheckpointAsync(Job job, double progress, byte[] state, CancellationToken ct) =>
        ChangeAsync(
            job,
            (db, _) =>
            {
                db.Add(new Checkpoint { RunId = job.Id, Progress = progress, State = state });
                return Task.CompletedTask;
            },
            ct
        );

    public Task FailAsync(Job job, string cause, CancellationToken ct) =>
        ChangeAsync(
            job,
            (db, run) =>
            {
                (run.Status, run.Error, run.FinishedAt) = (RunStatus.Failed, cause, db.Now);
                return Task.CompletedTask;
            },
            ct
        );

    public Task PublishAsync(Job job, ModelFile file, GateVerdict? verdict, CancellationToken ct) =>
        ChangeAsync(
            job,
            async (db, run) =>
            {
                var people = await db
                    .Patients.IncludingBin()
                    .Where(patient => run.PatientIds.Contains(patient.Id))
                    .ToListAsync(ct);
                var bytes = file.ToBytes();
                var package = file.Card.RunsOn == RunsOn.Device ? file.Package : null;
                var deployed = ManifestModel.For(package ?? bytes);
                var model = db.Add(
                    new TrainedModel
                    {
                        Name = run.Name,
                        RunId = run.Id,
                        PatientId = run.PatientId,
                        ParentId = run.ParentModelId,
                        Card = file.Card,
                        Outputs = file.Signature.IsClassifier ? ["activity"] : [.. file.Signature.JointNames],
                        Digest = deployed.Digest,
                        SizeBytes = deployed.Size,
                        RuntimeVersion = package is null ? deployed.RuntimeVersion : ModelPackage.Read(package).RuntimeVersion,
                        Headline = (verdict?.Details ?? file.Evaluation).Figures is [var headline, ..] ? headline : null,
                        Outcome = verdict?.Outcome,
                        IsSimulated =
                            people.Any(person => person.IsSimulated)
                            || await db.Models.AnyAsync(parent => parent.Id == run.ParentModelId && parent.IsSimulated, ct),
                        LearnedTypicalGait = run.PatientId is null && people.All(person => person.IsTypical),
                    }
                ).Entity;
                db.Add(
                    new ModelContent
                    {
                        ModelId = model.Id,
                        File = bytes,
                        Package = package,
                        Evaluation = file.Evaluation,
                        Verdict = verdict,
                    }
                );
                (run.Status, run.Progress, run.FinishedAt) = (RunStatus.Succeeded, 1, db.Now);
            },
            ct
        );

    /// <summary>Drops the run's checkpoint and makes a change in one transaction, unless the run has ended.</summary>
    private async Task ChangeAsync(Job job, Func<GaitDb, TrainingRun, Task> change, CancellationToken ct)
    {
        await using var db = Open(job);
        await using var transaction = await db.Database.BeginTransactionAsync(ct);
        if (
            await Unfinished(db, job).AnyAsync(ct)
            && await db.LockAsync<TrainingRun>(job.Id, ct) is { Status: RunStatus.Running } run
        )
        {
            await db.Checkpoints.Where(checkpoint => checkpoint.RunId == job.Id).ExecuteDeleteAsync(ct);
            await change(db, run);
            await db.SaveChangesAsync(ct);
            await transaction.CommitAsync(ct);
        }
    }

    private static async Task<List<SubjectTrial>> ReadTrialsAsync(
        GaitDb db,
        TrainingRun run,
        ModelFile? parent,
        CancellationToken ct
    )
    {
        // Consent is checked again, since it may have been withdrawn while the run waited.
        var trials = await TrainingService
            .Trainable(db)
            .Include(trial => trial.Patient)
            .Where(trial => run.TrialIds.Contains(trial.Id) && (parent != null || trial.Patient.ConsentsToBaseTraining))
            .ToListAsync(ct);
        if (trials.Count < run.TrialIds.Count)
        {
            throw new BadInputException(
                "Some of the recordings were deleted or excluded, or consent was withdrawn, after this run was requested. Start it again."
            );
        }
        var inputs = parent?.Signature.InputNames;
        bool Wanted(string channel) =>
            inputs?.Contains(channel)
            ?? (
                run.Settings.Channels.Count > 0
                || Sensors.IsImu(channel)
                || Sensors.IsEmg(channel)
                || ChannelName.Parse(channel).IsJointAngle
            );

        var read = new List<SubjectTrial>();
        foreach (var trial in trials)
        {
            read.Add(
                new SubjectTrial(trial.Patient.Pseudonym, trial.NameFor(db.Caller), await db.ReadKeptAsync(trial, Wanted, ct))
            );
        }
        return read;
    }

    private static IQueryable<TrainingRun> Unfinished(GaitDb db, Job job) =>
        db.TrainingRuns.Where(run => run.Id == job.Id && TrainingRun.Unfinished.Contains(run.Status));

    private GaitDb Open(Job job) => store.Open(Caller.Worker(job.ClinicId), Roles.Worker);
}

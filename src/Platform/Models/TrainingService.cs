using GaitCloud.Domain;
using GaitCloud.Domain.Recordings;
using GaitCloud.Domain.Tasks;
using GaitCloud.Inference.Scoring;
using GaitCloud.Platform.Access;
using GaitCloud.Platform.Jobs;
using GaitCloud.Platform.Patients;
using GaitCloud.Platform.Recordings;
using GaitCloud.Platform.Storage;
using Microsoft.EntityFrameworkCore;

namespace GaitCloud.Platform.Models;

/// <summary>
/// Without PatientIds it learns from everyone who has consented; with OnlyTypical, from those of them in the typical group.
/// </summary>
public sealed record NewTraining(TrainingSettings Settings, IReadOnlyList<Guid>? PatientIds = null, bool OnlyTypical = false);

/// <summary>
/// Without BaseModelId it starts from the base model that the patient uses, or else the newest that fits their recordings.
/// </summary>
public sealed record NewFineTune(Guid? BaseModelId = null, int Seed = 1);

public sealed record RunView(
    Guid Id,
    string Name,
    PatientLabel? Patient,
    Guid? ParentModelId,
    TrainingSettings Settings,
    IReadOnlyList<Guid> TrialIds,
    int People,
    bool IsSimulated,
    string RequestedBy,
    RunStatus Status,
    double Progress,
    double? ResumedFrom,
    IReadOnlyList<LossPoint> Losses,
    string? Error,
    Guid? ModelId,
    DateTimeOffset CreatedAt,
    DateTimeOffset? StartedAt,
    DateTimeOffset? FinishedAt
);

public sealed class TrainingService(Store store, IJobQueue jobs)
{
    /// <summary>Newest first.</summary>
    public async Task<Page<RunView>> ListAsync(Caller caller, Guid? patientId, PageRequest page, CancellationToken ct)
    {
        await using var db = store.Open(caller, Allow.ReadData);
        return await ViewsAsync(db, db.TrainingRuns.Where(run => patientId == null || run.PatientId == patientId), page, ct);
    }

    public async Task<RunView> GetAsync(Caller caller, Guid id, CancellationToken ct)
    {
        await using var db = store.Open(caller, Allow.ReadData);
        return await ViewAsync(db, id, ct);
    }

    public async Task<RunView> TrainBaseAsync(Caller caller, NewTraining request, CancellationToken ct)
    {
        await using var db = store.Open(caller, Roles.Engineer);
        request.Settings.Check();
        var chosen = request.PatientIds?.Distinct().ToList();
        if (
            chosen is not null
            && await db.Patients.CountAsync(patient => chosen.Contains(patient.Id) && patient.ConsentsToBaseTraining, ct)
                < chosen.Count
        )
        {
            throw new BadInputException(
                "Some of the chosen people are unknown, or have not consented to the training of base models."
            );
        }
        var trials = await Trainable(db)
            .Where(trial => trial.Patient.ConsentsToBaseTraining && (!request.OnlyTypical || trial.Patient.IsTypical))
            .Where(trial => chosen == null || chosen.Contains(trial.PatientId))
            .ToListAsync(ct);
        if (trials.Count == 0)
        {
            throw new BadInputException(
                $"There are no recordings of {(request.OnlyTypical ? "typical people" : "anyone")} "
                    + "who consented to the training of base models. Import a data set, or record consent on a patient's page."
            );
        }
        var plan = TrainingPlan.Make(request.Settings, [.. trials.Select(Outline)]);
        var usable = plan.Trials.Select(trial => Guid.Parse(trial.Name)).ToHashSet();
        return await QueueAsync(db, plan.Settings, trials.FindAll(trial => usable.Contains(trial.Id)), parent: null, ct);
    }

    public async Task<RunView> FineTuneAsync(Caller caller, Guid patientId, NewFineTune request, CancellationToken ct)
    {
        await using var db = store.Open(caller, Allow.ReadData | Roles.Worker);
        await db.Patients.GetAsync(patientId, ct);
        var all = await Trainable(db).Where(trial => trial.PatientId == patientId).ToListAsync(ct);
        var parent = request.BaseModelId is { } id
            ? await db.Models.Where(model => model.PatientId == null).GetAsync(id, ct)
            : await DefaultBaseAsync(db, patientId, all, ct)
                ?? throw new ConflictException(
                    "No base model fits this patient's recordings yet. Record a session, or ask an engineer to train one for these sensors."
                );
        var trials = all.FindAll(trial => parent.CanRunWith(trial.ChannelNames));
        const double LeastS = PatientSplit.LeastTuneS + PatientSplit.LeastJudgeS;
        if (trials.Sum(trial => trial.KeptS) is < LeastS and var recordedS)
        {
            throw new BadInputException(
                $"A personal model needs at least {LeastS:0} s of recording with "
                    + $"{string.Join(", ", parent.Card.Signature.InputNames)}, and this patient has {Math.Floor(recordedS)} s."
            );
        }
        return await QueueAsync(db, parent.Card.Settings with { Seed = request.Seed }, trials, parent, ct);
    }

    /// <summary>The worker notices within a second or two, and publishes nothing.</summary>
    public async Task CancelAsync(Caller caller, Guid id, CancellationToken ct)
    {
        await using var db = store.Open(caller, Allow.ReadData);
        await using var transaction = await db.Database.BeginTransactionAsync(ct);
        var run = await db.LockAsync<TrainingRun>(id, ct);
        caller.Require(run.PatientId is null ? Roles.Engineer : Allow.ReadData);
        if (!TrainingRun.Unfinished.Contains(run.Status))
        {
            throw new ConflictException("This run has already ended.");
        }
        (run.Status, run.FinishedAt) = (RunStatus.Cancelled, db.Now);
        await db.Checkpoints.Where(checkpoint => checkpoint.RunId == id).ExecuteDeleteAsync(ct);
        db.Audit("training.cancelled", run.PatientId, run.Name);
        await db.SaveChangesAsync(ct);
        await transaction.CommitAsync(ct);
    }

    /// <summary>Oldest first, since a candidate is judged on the latest part.</summary>
    internal static IQueryable<Trial> Trainable(GaitDb db) =>
        db
            .Trials.AsNoTracking()
            .Where(trial => trial.ClosedAt != null && !trial.ExcludedFromTraining && trial.SampleCount > 0)
            .OrderBy(trial => trial.StartedAt)
            .ThenBy(trial => trial.FileName)
            .ThenBy(trial => trial.CreatedAt);

    internal static async Task<TrainedModel?> DefaultBaseAsync(
        GaitDb db,
        Guid patientId,
        List<Trial> trials,
        CancellationToken ct
    )
    {
        var inUse = await db.ApprovalsFor(patientId)
            .Select(approval => approval.Model.ParentId ?? approval.ModelId)
            .ToListAsync(ct);
        var bases = await db
            .Models.Where(model => model.PatientId == null)
            .OrderByDescending(model => model.CreatedAt)
            .ToListAsync(ct);
        return bases
            .Where(model => trials.Any(trial => model.CanRunWith(trial.ChannelNames)))
            .OrderBy(model => inUse.Contains(model.Id) ? inUse.IndexOf(model.Id) : int.MaxValue)
            .ThenBy(model => model.Card.Task != TaskCatalogue.KneeForecast)
            .FirstOrDefault();
    }

    /// <summary>
    /// A trial's channels, labels and length without its samples: enough to refuse unfit data at once, before anything is
    /// queued.
    /// </summary>
    private static SubjectTrial Outline(Trial trial)
    {
        const double LongestWindowS = 35;
        var lengthS = Math.Min(trial.KeptS, LongestWindowS);
        var channels =
            from stream in trial.Streams
            let zeros = new float[(int)Math.Round(lengthS * stream.RateHz)]
            from name in stream.Channels
            select new Channel(name, stream.RateHz, zeros);
        return new SubjectTrial(
            trial.PatientId.ToString(),
            trial.Id.ToString(),
            new Recording([.. channels]) { Activities = trial.Activities }
        );
    }

    private async Task<RunView> QueueAsync(
        GaitDb db,
        TrainingSettings settings,
        List<Trial> trials,
        TrainedModel? parent,
        CancellationToken ct
    )
    {
        var run = db.Add(
            new TrainingRun
            {
                Number = 1 + (await db.TrainingRuns.IncludingBin().MaxAsync(run => (int?)run.Number, ct) ?? 0),
                PatientId = parent is null ? null : trials[0].PatientId,
                ParentModelId = parent?.Id,
                Settings = settings,
                TrialIds = trials.ConvertAll(trial => trial.Id),
                PatientIds = [.. trials.Select(trial => trial.PatientId).Distinct()],
                RequestedBy = db.Caller.Name,
            }
        ).Entity;
        db.Audit("training.requested", run.PatientId, run.Name);
        await db.SaveChangesAsync(ct);
        jobs.Enqueue(run.Job);
        return await ViewAsync(db, run.Id, ct);
    }

    private static async Task<RunView> ViewAsync(GaitDb db, Guid id, CancellationToken ct) =>
        (await ViewsAsync(db, db.TrainingRuns.Where(run => run.Id == id), new PageRequest(), ct)).Items.SingleOrDefault()
        ?? throw new NotFoundException("training run");

    private static async Task<Page<RunView>> ViewsAsync(
        GaitDb db,
        IQueryable<TrainingRun> runs,
        PageRequest page,
        CancellationToken ct
    )
    {
        var rows = await runs.AsNoTracking()
            .OrderByDescending(run => run.CreatedAt)
            .Select(run => new
            {
                Run = run,
                run.Patient,
                IsSimulated = db.Patients.Any(patient => patient.IsSimulated && run.PatientIds.Contains(patient.Id)),
                ModelId = db.Models.Where(model => model.RunId == run.Id).Select(model => (Guid?)model.Id).FirstOrDefault(),
            })
            .ToPageAsync(page, ct);
        return rows.Select(row => new RunView(
            row.Run.Id,
            row.Run.Name,
            row.Patient?.LabelFor(db.Caller),
            row.Run.ParentModelId,
            row.Run.Settings,
            row.Run.TrialIds,
            row.Run.PatientIds.Count,
            row.IsSimulated,
            row.Run.RequestedBy,
            row.Run.Status,
            row.Run.Progress,
            row.Run.ResumedFrom,
            row.Run.Losses,
            row.Run.Error,
            row.ModelId,
            row.Run.CreatedAt,
            row.Run.StartedAt,
            row.Run.FinishedAt
        ));
    }
}

using GaitCloud.Domain;
using GaitCloud.Domain.Evaluations;
using GaitCloud.Domain.Fret;
using GaitCloud.Domain.Recordings;
using GaitCloud.Domain.Signals;
using GaitCloud.Platform.Access;
using GaitCloud.Platform.Auditing;
using GaitCloud.Platform.Jobs;
using GaitCloud.Platform.Recordings;
using GaitCloud.Platform.Storage;
using Microsoft.EntityFrameworkCore;

namespace GaitCloud.Platform.Models;

/// <summary>By default: a knee angle, with the settings that a device falls back to.</summary>
public sealed record FretQuery(
    string? Channel = null,
    double RateHz = FretFallback.RateHz,
    int Window = FretFallback.Window,
    int Horizon = FretFallback.Horizon
)
{
    internal FretSettings Settings => new(RateHz, Window, Horizon);
}

/// <summary>Shows how FReT does on a trial's signal, alone or beside trained perceptrons.</summary>
public sealed class FretService(Store store, AuditLog audit, IJobQueue jobs)
{
    // These two keep FReT's own evaluation quick enough to give at once, with no job.
    public const int MostSteps = 20_000;
    public const int LongestWindow = 500;

    public static string DefaultChannel(IEnumerable<SampleStream> streams) =>
        streams.SelectMany(stream => stream.Channels).MinBy(name => name.StartsWith(ChannelName.Knee) ? 0 : 1)!;

    public async Task<Evaluation> EvaluateAsync(Caller caller, Guid trialId, FretQuery query, CancellationToken ct)
    {
        await using var db = store.Open(caller, Allow.ReadData);
        var trial = await db.Trials.GetAsync(trialId, ct);
        await audit.ReadAsync(db, "signals", trial.PatientId, ct, trialId);
        return FretEvaluation.Of(await ReadSignalAsync(db, trial, query, ct), query.Settings);
    }

    /// <summary>Has a worker train NNET and D-NNET on the signal. One that is too short is refused here.</summary>
    public async Task<FretComparisonView> CompareAsync(Caller caller, Guid trialId, FretQuery query, CancellationToken ct)
    {
        await using var db = store.Open(caller, Allow.ReadData);
        var trial = await db.Trials.GetAsync(trialId, ct);
        var signal = await ReadSignalAsync(db, trial, query, ct);
        query.Settings.ComparedStepsOf(signal);
        var comparison = db.Add(new FretComparison { TrialId = trialId, Query = query with { Channel = signal.Name } }).Entity;
        db.Audit("fret_comparison.requested", trial.PatientId);
        await db.SaveChangesAsync(ct);
        jobs.Enqueue(comparison.Job);
        return comparison.View;
    }

    /// <summary>Newest first.</summary>
    public async Task<Page<FretComparisonView>> ListComparisonsAsync(
        Caller caller,
        Guid trialId,
        PageRequest page,
        CancellationToken ct
    )
    {
        await using var db = store.Open(caller, Allow.ReadData);
        await db.Trials.GetAsync(trialId, ct);
        var comparisons = db.FretComparisons.AsNoTracking().Where(row => row.TrialId == trialId);
        return (await comparisons.OrderByDescending(row => row.CreatedAt).ToPageAsync(page, ct)).Select(row => row.View);
    }

    /// <summary>The worker's side. It does nothing for a comparison that has finished, so the job may run twice.</summary>
    public async Task RunComparisonAsync(Job job, Func<Channel, FretSettings, Evaluation> compare, CancellationToken ct)
    {
        await using var db = store.Open(Caller.Worker(job.ClinicId), Roles.Worker);
        if (await Unfinished(db, job).AsNoTracking().Include(row => row.Trial).FirstOrDefaultAsync(ct) is not { } comparison)
        {
            return;
        }
        try
        {
            var signal = await ReadSignalAsync(db, comparison.Trial, comparison.Query, ct);

            // On a thread of its own, since it would keep one of the pool's from live frames for many seconds.
            var evaluation = await Task.Factory.StartNew(
                () => compare(signal, comparison.Query.Settings),
                ct,
                TaskCreationOptions.LongRunning,
                TaskScheduler.Default
            );
            await FinishAsync(db, job, evaluation, error: null, ct);
        }
        catch (BadInputException refusal)
        {
            await FinishAsync(db, job, evaluation: null, refusal.Message, ct);
        }
    }

    public async Task FailComparisonAsync(Job job, string cause, CancellationToken ct)
    {
        await using var db = store.Open(Caller.Worker(job.ClinicId), Roles.Worker);
        await FinishAsync(db, job, evaluation: null, cause, ct);
    }

    private static IQueryable<FretComparison> Unfinished(GaitDb db, Job job) =>
        db.FretComparisons.Where(row => row.Id == job.Id && row.FinishedAt == null);

    private static Task<int> FinishAsync(GaitDb db, Job job, Evaluation? evaluation, string? error, CancellationToken ct) =>
        Unfinished(db, job)
            .ExecuteUpdateAsync(
                set =>
                    set.SetProperty(row => row.FinishedAt, db.Now)
                        .SetProperty(row => row.Evaluation, evaluation)
                        .SetProperty(row => row.Error, error),
                ct
            );

    private static async Task<Channel> ReadSignalAsync(GaitDb db, Trial trial, FretQuery query, CancellationToken ct)
    {
        Input.Range(query.RateHz, "The rate in Hz", 10, 1000);
        Input.Range(query.Window, "The window in steps", 7, LongestWindow);
        var name = query.Channel ?? DefaultChannel(trial.Streams);
        trial.RequireChannels([name]);
        var endS = Math.Min(trial.KeptEndS, trial.KeptStartS + MostSteps / query.RateHz);
        return Gaps.Bridge((await db.ReadAsync(trial, trial.KeptStartS, endS, name.Equals, ct)).Require(name));
    }
}

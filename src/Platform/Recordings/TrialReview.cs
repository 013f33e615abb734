using GaitCloud.Domain.Quality;
using GaitCloud.Domain.Recordings;
using GaitCloud.Platform.Access;
using GaitCloud.Platform.Gait;
using GaitCloud.Platform.Jobs;
using GaitCloud.Platform.Storage;
using Microsoft.EntityFrameworkCore;

namespace GaitCloud.Platform.Recordings;

/// <summary>Brings a trial's gait measures up to date, once it is complete and after each edit.</summary>
public sealed class TrialReview(Store store, IJobQueue jobs)
{
    public async Task RunAsync(Job job, CancellationToken ct)
    {
        await using var db = store.Open(Caller.Worker(job.ClinicId), Roles.Worker);
        if (
            await db.Trials.Include(trial => trial.Session).FirstOrDefaultAsync(trial => trial.Id == job.Id, ct)
            is not { ReviewDueAt: { } due } trial
        )
        {
            return;
        }
        var version = trial.Version;
        if (EstimatedAngles.AreDue(trial))
        {
            var derived = await EstimatedAngles.DeriveAsync(db, trial, ct);
            await using var transaction = await db.Database.BeginTransactionAsync(ct);
            await EstimatedAngles.ReplaceAsync(db, trial, derived, ct);
            await db.SaveChangesAsync(ct);
            await transaction.CommitAsync(ct);
        }

        var analysis = await db.AnalyseAsync(trial, ct);
        var stored = await db.Set<TrialGait>().FirstOrDefaultAsync(gait => gait.TrialId == job.Id, ct);

        // Renewing an earlier release's figures is no news about the session, and must not start a fine-tune.
        var isUpgrade = stored is { Timeline: null };
        var gait = stored ?? db.Add(new TrialGait { TrialId = job.Id, Summary = analysis.Summary }).Entity;
        gait.Summary = analysis.Summary;
        gait.Timeline = AnalysisCodec.EncodeTimeline(analysis);
        gait.Cycles = AnalysisCodec.EncodeCycles(analysis.Cycles);
        gait.UpdatedAt = db.Now;

        var reviewsSession = trial.Session.DeviceId is not null && !isUpgrade;
        if (reviewsSession)
        {
            trial.Quality = [.. await CheckSignalsAsync(db, trial, ct), .. trial.Quality.Where(EstimatedAngles.IsFinding)];
            trial.Session.ReviewDueAt = db.Now;
        }
        await db.SaveChangesAsync(ct);

        // An edit made meanwhile has set a later time, and so keeps its own review.
        await db
            .Trials.Where(row => row.Id == job.Id && row.ReviewDueAt == due && row.Version == version)
            .ExecuteUpdateAsync(set => set.SetProperty(row => row.ReviewDueAt, (DateTimeOffset?)null), ct);
        if (reviewsSession)
        {
            jobs.Enqueue(new Job(JobKind.ReviewSession, job.ClinicId, trial.SessionId));
        }
    }

    private static async Task<IReadOnlyList<QualityFinding>> CheckSignalsAsync(GaitDb db, Trial trial, CancellationToken ct)
    {
        var (stream, lost) = (trial.Streams[0], MissingSamples(trial));
        var check = new SignalCheck(stream.Channels, stream.RateHz);
        await foreach (
            var part in db.ReadInPartsAsync(
                trial,
                0,
                trial.DurationS,
                partS: 20_000 / stream.RateHz,
                stream.Channels.Contains,
                ct
            )
        )
        {
            check.Add(part);
        }

        // Where samples were lost, their cause says more than the same gap over again.
        return QualityReport.Condense([
            .. UncertainStart(trial),
            .. lost,
            .. check.Findings().Where(finding => lost.Count == 0 || finding is not { Kind: "gap", Channel: null }),
        ]);
    }

    private static IEnumerable<QualityFinding> UncertainStart(Trial trial)
    {
        if (trial.StartIsUncertain)
        {
            var consequence =
                trial.Session.Marks.Count > 0
                    ? "The marked activities were not applied: label it here."
                    : "Its date may be wrong.";
            yield return new QualityFinding(
                "clock",
                null,
                $"The agent's clock could not be checked when this began. {consequence}"
            );
        }
    }

    private static List<QualityFinding> MissingSamples(Trial trial) =>
        trial.DurationS - trial.SampleCount / trial.Streams[0].RateHz is > 1e-6 and var missingS
            ?
            [
                new QualityFinding(
                    "gap",
                    null,
                    $"{missingS:0.##} s never reached the agent, or did not fit on its disk, and show as a gap."
                ),
            ]
            : [];
}

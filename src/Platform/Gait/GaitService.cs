using GaitCloud.Domain.Gait;
using GaitCloud.Platform.Access;
using GaitCloud.Platform.Auditing;
using GaitCloud.Platform.Recordings;
using GaitCloud.Platform.Storage;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.Caching.Memory;

namespace GaitCloud.Platform.Gait;

/// <summary>The mean cycles of the patients whom the clinic marks as typical. Each curve's Count is in people.</summary>
public sealed record TypicalGroup(string Name, bool IsSimulated, IReadOnlyList<CycleCurve> Curves);

public sealed record SessionGait(GaitSummary Gait, TypicalGroup Typical);

public sealed record ProgressPoint(Guid SessionId, DateTimeOffset At, IReadOnlyList<Measure> Measures);

public sealed class GaitService(Store store, AuditLog audit, IMemoryCache cache)
{
    /// <summary>Worked out from the samples, since each stride is scored against today's typical group.</summary>
    public async Task<SessionGait> AnalyseSessionAsync(Caller caller, Guid sessionId, CancellationToken ct)
    {
        await using var db = store.Open(caller, Allow.ReadData);
        var session = await db.Sessions.GetAsync(sessionId, ct);
        await audit.ReadAsync(db, "gait", session.PatientId, ct, sessionId);
        var typical = await TypicalAsync(db, ct);
        var summaries = new List<GaitSummary>();
        foreach (var trial in await db.Trials.Where(trial => trial.SessionId == sessionId).ToListAsync(ct))
        {
            summaries.Add(await SummariseAsync(db, trial, typical.Curves, ct));
        }
        return new SessionGait(GaitSummary.Pool(summaries), typical);
    }

    /// <summary>
    /// Each session that has strides, oldest first. A score here is that of the session's mean cycle, so it has no spread.
    /// </summary>
    public async Task<IReadOnlyList<ProgressPoint>> ProgressAsync(Caller caller, Guid patientId, CancellationToken ct)
    {
        await using var db = store.Open(caller, Allow.ReadData);
        await db.Patients.GetAsync(patientId, ct);
        await audit.ReadAsync(db, "progress", patientId, ct);
        var typical = await TypicalAsync(db, ct);
        var trials = await db.Set<TrialGait>()
            .Where(gait => gait.Trial.PatientId == patientId)
            .Select(gait => new
            {
                gait.Trial.SessionId,
                gait.Trial.Session.StartedAt,
                gait.Summary,
            })
            .ToListAsync(ct);
        return
        [
            .. from session in trials.GroupBy(trial => (trial.SessionId, trial.StartedAt), trial => trial.Summary)
            let gait = GaitSummary.Pool([.. session])
            where gait.Measures.Count > 0
            orderby session.Key.StartedAt
            select new ProgressPoint(
                session.Key.SessionId,
                session.Key.StartedAt,
                [.. gait.Measures, .. GaitAnalysis.MeanCycleScores(gait, typical.Curves)]
            ),
        ];
    }

    internal static async Task<GaitSummary> SummariseAsync(
        GaitDb db,
        Trial trial,
        IReadOnlyList<CycleCurve> reference,
        CancellationToken ct
    )
    {
        var parts = new List<GaitSummary>();
        await foreach (
            var part in db.ReadInPartsAsync(trial, trial.KeptStartS, trial.KeptEndS, partS: 600, GaitAnalysis.Reads, ct)
        )
        {
            parts.Add(GaitAnalysis.Summarise(part, reference));
        }
        return GaitSummary.Pool(parts);
    }

    /// <summary>Simulated people stand in only while the clinic has no real typical ones; the two are never mixed.</summary>
    internal async Task<TypicalGroup> TypicalAsync(GaitDb db, CancellationToken ct)
    {
        var name = await db
            .Clinics.Where(clinic => clinic.Id == db.Caller.ClinicId)
            .Select(clinic => clinic.TypicalGroupName)
            .SingleAsync(ct);
        var gaits = db.Set<TrialGait>().Where(gait => gait.Trial.Patient.IsTypical);
        var simulated = !await gaits.AnyAsync(gait => !gait.Trial.Patient.IsSimulated, ct);
        gaits = gaits.Where(gait => gait.Trial.Patient.IsSimulated == simulated);

        // Reading every member's curves is slow, so the result is kept for as long as no member's trial changes.
        var versions = await gaits.OrderBy(gait => gait.TrialId).Select(gait => gait.UpdatedAt.ToString()).ToListAsync(ct);
        var curves = await cache.GetOrCreateAsync((db.Caller.ClinicId, Secrets.Hash(string.Concat(versions))), async entry =>
        {
            entry.SlidingExpiration = TimeSpan.FromHours(1);
            var trials = await gaits.Select(gait => new { gait.Trial.PatientId, gait.Summary }).ToListAsync(ct);
            return GaitSummary.Reference(
                trials.GroupBy(trial => trial.PatientId, trial => trial.Summary).Select(person => GaitSummary.Pool([.. person]))
            );
        });
        return new TypicalGroup(name, simulated && versions.Count > 0, curves!);
    }
}

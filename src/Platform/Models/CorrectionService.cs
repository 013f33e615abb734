using GaitCloud.Domain;
using GaitCloud.Domain.Gait;
using GaitCloud.Domain.Recordings;
using GaitCloud.Domain.Tasks;
using GaitCloud.Formats;
using GaitCloud.Inference.Corrections;
using GaitCloud.Platform.Access;
using GaitCloud.Platform.Auditing;
using GaitCloud.Platform.Gait;
using GaitCloud.Platform.Recordings;
using GaitCloud.Platform.Storage;
using Microsoft.EntityFrameworkCore;

namespace GaitCloud.Platform.Models;

/// <summary>Without StartS the reference starts at a foot strike in the middle of the trial's walking.</summary>
public sealed record CorrectionQuery(Guid ModelId, int StrengthPercent, double? StartS = null);

/// <summary>
/// One joint, at the preview's times. The typical band has the reference's pace, and lies where it fits that leg best.
/// </summary>
public sealed record JointPreview(string Channel, float?[] Own, float?[] Reference, float?[] TypicalLow, float?[] TypicalHigh)
{
    /// <summary>The reference at 0 %, from which the departure is counted. Unlike the recording, it does not run out.</summary>
    public float?[] Uncorrected { get; init; } = [];
}

/// <summary>TimesS is counted from StartS, where the reference takes over, and begins a second before it.</summary>
public sealed record CorrectionPreview(
    double StartS,
    double[] TimesS,
    IReadOnlyList<JointPreview> Joints,
    IReadOnlyList<GaitChange> Changes,
    bool Limited,
    TypicalGroup Typical
)
{
    /// <summary>How far the path lies from the patient's own gait, over all joints and steps.</summary>
    public double MeanDepartureDeg { get; init; }

    public double GreatestDepartureDeg { get; init; }

    /// <summary>Why a reference that starts here cannot be approved; null if it can.</summary>
    public string? Obstacle { get; init; }
}

/// <summary>Previews and exports a corrective reference over one of a patient's trials.</summary>
public sealed class CorrectionService(Store store, AuditLog audit, GaitService gait)
{
    private const double LeadInS = 1;

    /// <summary>Two of the longest strides.</summary>
    private const double HistoryS = 7.5;

    private const string NotFollowed =
        "The patient's own gait cannot be followed here, since too few steady strides come before it. "
        + "Choose a later start, or record a longer walk.";

    public async Task<CorrectionPreview> PreviewAsync(Caller caller, Guid trialId, CorrectionQuery query, CancellationToken ct)
    {
        await using var db = store.Open(caller, Allow.ReadData);
        var (trial, own, reference) = await MakeAsync(db, trialId, query, ct);
        await audit.ReadAsync(db, "correction", trial.PatientId, ct, trialId);
        var typical = await gait.TypicalAsync(db, ct, trial.Patient.TypicalGroup);
        var rateHz = reference.Angles.Channels[0].RateHz;
        var leadIn = (int)(LeadInS * rateHz);
        var times = Enumerable
            .Range(-leadIn, leadIn + reference.Angles.Channels[0].Values.Length)
            .Select(step => step / rateHz)
            .ToArray();

        float?[] Sample(Channel channel, double offsetS) =>
            [
                .. times
                    .Select(timeS => (int)Math.Round((timeS + offsetS) * channel.RateHz))
                    .Select(i =>
                        i >= 0 && i < channel.Values.Length && float.IsFinite(channel.Values[i])
                            ? channel.Values[i]
                            : (float?)null
                    ),
            ];

        var strideS = reference.Changes[0].Reference ?? reference.Changes[0].Own;
        var joints = reference.Angles.Channels.Select(channel =>
        {
            var name = ChannelName.Parse(channel.Name);
            var curve = typical.Curves.FirstOrDefault(curve => curve.Joint == name.What);
            var startCycles = BestStart(reference.Own!, name.Side, strideS, typical);
            float? Edge(double timeS, int sign) =>
                curve is not null && startCycles + timeS / strideS is { } cycles
                    ? (float)(At(curve.MeanDeg, cycles) + sign * At(curve.SdDeg, cycles))
                    : null;
            float?[] Band(int sign) => [.. times.Select(timeS => Edge(timeS, sign))];
            return new JointPreview(
                channel.Name,
                Sample(own.Require(channel.Name), reference.StartS),
                Sample(channel, 0),
                Band(-1),
                Band(+1)
            )
            {
                Uncorrected = Sample(reference.Own!.Require(channel.Name), 0),
            };
        });
        return new CorrectionPreview(
            trial.KeptStartS + reference.StartS,
            times,
            [.. joints],
            reference.Changes,
            reference.Limited,
            typical
        )
        {
            MeanDepartureDeg = reference.MeanDepartureDeg,
            GreatestDepartureDeg = reference.GreatestDepartureDeg,
            Obstacle = reference.FollowsOwnStrides ? null : NotFollowed,
        };
    }

    public async Task<Download> ExportAsync(Caller caller, Guid trialId, CorrectionQuery query, CancellationToken ct)
    {
        await using var db = store.Open(caller, Allow.ReadData);
        var (trial, _, reference) = await MakeAsync(db, trialId, query, ct);
        db.Audit("export.correction", trial.PatientId, trialId.ToString());
        await db.SaveChangesAsync(ct);
        var text = new StringWriter();
        StandardCsvWriter.Write(reference.Angles, text);
        return Download.Of($"{trial.Patient.Pseudonym}-reference-{query.StrengthPercent}.csv", "text/csv", text.ToString());
    }

    /// <summary>Refuses a reference for a patient whose latest recordings of its joints show no gait that it could follow.</summary>
    internal static async Task RequireFollowableAsync(GaitDb db, Guid patientId, TrainedModel model, CancellationToken ct)
    {
        const int MostTried = 5;
        var trials = await db
            .Trials.AsNoTracking()
            .Where(trial => trial.PatientId == patientId)
            .OrderByDescending(trial => trial.StartedAt)
            .ToListAsync(ct);
        string? refusal = null;
        foreach (var trial in trials.Where(trial => trial.CanTeach(model.Card.Signature)).Take(MostTried))
        {
            try
            {
                var (_, _, reference) = await MakeAsync(db, trial.Id, new CorrectionQuery(model.Id, StrengthPercent: 0), ct);
                if (reference.FollowsOwnStrides)
                {
                    return;
                }
                refusal ??= NotFollowed;
            }
            catch (BadInputException unfit)
            {
                refusal ??= unfit.Message;
            }
        }
        if (refusal is not null)
        {
            throw new ConflictException(refusal);
        }
    }

    internal static bool CanCorrect(TrainedModel model) =>
        model is { LearnedTypicalGait: true, Card.Task: TaskCatalogue.GaitTrajectory };

    internal static async Task<TrainedModel> RequireCorrectorAsync(
        GaitDb db,
        Guid modelId,
        int strengthPercent,
        CancellationToken ct
    )
    {
        Input.Range(strengthPercent, "The strength in percent", 0, 100);
        var model = await db.Models.GetAsync(modelId, ct);
        return CanCorrect(model)
            ? model
            : throw new BadInputException(
                $"A corrective reference needs a {TaskCatalogue.GaitTrajectory} model that learned from the typical group alone."
            );
    }

    private static async Task<(Trial, Recording, CorrectiveReference)> MakeAsync(
        GaitDb db,
        Guid trialId,
        CorrectionQuery query,
        CancellationToken ct
    )
    {
        var trial = await db.Trials.Include(trial => trial.Patient).GetAsync(trialId, ct);
        var model = await RequireCorrectorAsync(db, query.ModelId, query.StrengthPercent, ct);
        Input.Range(query.StartS, "The reference's start in seconds", trial.KeptStartS, trial.KeptEndS);
        var own = await db.ReadKeptAsync(trial, model.Card.Signature.InputNames.Contains, ct);
        var strikes = Strides.Find(own, Side.Left)?.Strides.Select(stride => stride.EndS).ToList() ?? [];
        var settled = strikes.FindAll(timeS => timeS > HistoryS);
        var defaultS =
            settled.Count > 0
                ? settled[(settled.Count - 1) / 2]
                : strikes.Cast<double?>().LastOrDefault(timeS => timeS > 1.1 * LeadInS);
        var startS = query.StartS - trial.KeptStartS ?? defaultS;
        var limits = Patients.MotionLimits.ForChannels(trial.Patient.Limits, model.Card.Signature.JointNames);
        return (
            trial,
            own,
            Correction.Make(await db.ReadModelFileAsync(model.Id, ct), own, query.StrengthPercent, limits, startS)
        );
    }

    /// <summary>
    /// Where in the typical cycle a leg starts, as a share of it. The reference aims at the best fit too. A foot strike would put
    /// the band out of step with it, since an impaired leg swings early or late.
    /// </summary>
    private static double BestStart(Recording uncorrected, Side? side, double? strideS, TypicalGroup typical)
    {
        var pairs = (
            from joint in uncorrected.Channels
            let name = ChannelName.Parse(joint.Name)
            join curve in typical.Curves on name.What equals curve.Joint
            where name.Side == side && strideS is not null
            from step in Enumerable.Range(0, Math.Min(joint.Values.Length, (int)(strideS!.Value * joint.RateHz)))
            select (AngleDeg: joint.Values[step], curve.MeanDeg, Cycles: step / joint.RateHz / strideS!.Value)
        ).ToList();
        return Enumerable
            .Range(0, 100)
            .Select(percent => percent / 100.0)
            .MinBy(start => pairs.Sum(pair => Math.Pow(pair.AngleDeg - At(pair.MeanDeg, start + pair.Cycles), 2)));
    }

    private static double At(double[] cycle, double cycles)
    {
        var position = (cycles - Math.Floor(cycles)) * (cycle.Length - 1);
        var point = Math.Min((int)position, cycle.Length - 2);
        return double.Lerp(cycle[point], cycle[point + 1], position - point);
    }
}

using GaitCloud.Domain;
using GaitCloud.Domain.Evaluations;
using GaitCloud.Domain.Metrics;
using GaitCloud.Domain.Recordings;
using GaitCloud.Inference.Models;

namespace GaitCloud.Inference.Scoring;

/// <summary>
/// Decides whether a candidate may be approved for a patient. Every model is scored on the engine that would be deployed.
/// </summary>
public static class Gate
{
    public const double LeastEvidenceS = 30;

    /// <summary>Any model forecasts a leg at rest, so that alone proves nothing.</summary>
    private const double LeastMovingS = 15;

    private const double LeastActivityS = 10;

    /// <summary>Several strides, so that a block holds errors that go together.</summary>
    private const double BlockS = 5;

    /// <param name="running">The model in use, if any. One that does another job than the candidate is not compared.</param>
    /// <param name="unseen">Recordings of the patient that the candidate was not trained on.</param>
    public static GateVerdict Judge(ModelFile candidate, ModelFile baseModel, ModelFile? running, IReadOnlyList<Recording> unseen)
    {
        if (!SameJob(candidate.Signature, baseModel.Signature))
        {
            throw new BadInputException(
                "The candidate and the base model do not give the same outputs, so they cannot be compared."
            );
        }
        running = running is not null && SameJob(candidate.Signature, running.Signature) ? running : null;
        var contest = Contest.Hold(candidate, baseModel, running, unseen);
        if (contest.Candidate.Errors.Count == 0)
        {
            const string Nothing = "None of the patient's unseen recordings can test this model. Record another session.";
            return new GateVerdict(
                GateOutcome.TooLittleEvidence,
                Nothing,
                contest.Unit,
                0,
                0,
                null,
                0,
                new Evaluation(Nothing, [], [], [])
            );
        }

        var differences = contest
            .Rivals.Select(rival => (Rival: rival, Difference: Difference(contest, rival, activity: null)))
            .ToList();
        var (outcome, explanation) = Decide(contest, differences);
        var details = new Evaluation(
            $"Scored on {contest.EvidenceS:0} s of this patient's data that the candidate did not see. "
                + $"Intervals are from a bootstrap of {BlockS} s blocks.",
            Report.Figures(
                contest
                    .Rivals.Prepend(contest.Candidate)
                    .Select(entrant => new Figure(entrant.Key, entrant.Label, entrant.Mean, contest.Unit))
            ),
            contest.Charts,
            [
                new Table(
                    $"The candidate's error minus each rival's, {contest.Unit} (below zero is better)",
                    ["Difference", "95 % interval from", "to"],
                    [
                        .. differences.Select(each =>
                            Report.Row(each.Rival.Label, each.Difference.Mean, each.Difference.Low, each.Difference.High)
                        ),
                    ]
                ),
                .. contest.Tables,
            ]
        );
        var (baseError, runningError) = (contest.Rivals[0].Mean, running is null ? (double?)null : contest.Rivals[1].Mean);
        return new GateVerdict(
            outcome,
            explanation,
            contest.Unit,
            contest.Candidate.Mean,
            baseError,
            runningError,
            contest.EvidenceS,
            details
        );
    }

    private static (GateOutcome, string) Decide(Contest contest, List<(Entrant Rival, Estimate Difference)> differences)
    {
        if (contest.EvidenceS < LeastEvidenceS)
        {
            return (
                GateOutcome.TooLittleEvidence,
                $"Only {Math.Floor(contest.EvidenceS)} s of unseen data could test it, and {LeastEvidenceS} s are needed. Record more."
            );
        }
        if (contest.MovingS < LeastMovingS)
        {
            return (
                GateOutcome.TooLittleEvidence,
                $"The patient moved for only {Math.Floor(contest.MovingS.Value)} s of the unseen data, "
                    + $"and {LeastMovingS} s are needed. Record more walking."
            );
        }
        string Against(Entrant rival) =>
            $"{contest.Describe(contest.Candidate.Mean)}, against {contest.Amount(rival.Mean)} for {rival.Phrase}";
        if (differences.Find(each => each.Difference.Mean > 0).Rival is { } better)
        {
            return (GateOutcome.Worse, $"It does worse for this patient: it is {Against(better)}.");
        }
        if (FindSetback(contest) is { } setback)
        {
            return (GateOutcome.Worse, setback);
        }
        if (differences.Find(each => each.Difference.High > contest.Tolerance(each.Rival.Mean)).Rival is { } close)
        {
            return (
                GateOutcome.TooLittleEvidence,
                $"It is {Against(close)}, but the results vary so much that it could really be worse. Record more to settle it."
            );
        }
        var (rival, difference) = differences.Where(each => each.Rival.IsModel).MinBy(each => each.Rival.Mean);
        var strength = difference.High < 0 ? "It is clearly better for this patient" : "It is at least as good for this patient";
        return (
            GateOutcome.Passed,
            $"{strength}: on {contest.EvidenceS:0} s of unseen data it is {Against(rival)}. No activity got clearly worse."
        );
    }

    /// <summary>A gain in walking must not hide a loss on the stairs.</summary>
    private static string? FindSetback(Contest contest)
    {
        var activities = contest
            .Activities.OfType<string>()
            .CountBy(activity => activity)
            .Where(activity => activity.Value * contest.SecondsPerStep >= LeastActivityS)
            .Select(activity => activity.Key);
        foreach (var activity in activities)
        {
            foreach (var rival in contest.Rivals.Where(rival => rival.IsModel))
            {
                var rivalError = contest.During(rival, activity).Average();
                if (Difference(contest, rival, activity).Low > contest.ActivityTolerance(rivalError))
                {
                    var own = contest.Describe(contest.During(contest.Candidate, activity).Average());
                    return $"It does worse during {Report.Words(activity)}: "
                        + $"it is {own}, against {contest.Amount(rivalError)} for {rival.Phrase}.";
                }
            }
        }
        return null;
    }

    private static Estimate Difference(Contest contest, Entrant rival, string? activity) =>
        BlockBootstrap.Mean(
            [.. contest.During(contest.Candidate, activity).Zip(contest.During(rival, activity), (own, theirs) => own - theirs)],
            (int)Math.Round(BlockS / contest.SecondsPerStep)
        );

    private static bool SameJob(ModelSignature first, ModelSignature second) =>
        first.IsClassifier
            ? first.Labels.ToHashSet().SetEquals(second.Labels)
            : first.JointNames.SequenceEqual(second.JointNames)
                && (first.Horizons, first.StepRateHz) == (second.Horizons, second.StepRateHz);
}

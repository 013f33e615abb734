using GaitCloud.Domain.Recordings;
using GaitCloud.Inference.Models;

namespace GaitCloud.Inference.Scoring;

/// <summary>A patient's data, cut at one moment: what came before tunes a model, and what came after judges it.</summary>
/// <param name="Shortfall">What is missing, in a clinician's words; null when there is enough.</param>
public sealed record PatientSplit(IReadOnlyList<Recording> Tune, IReadOnlyList<Recording> Judge, string? Shortfall)
{
    public const double LeastTuneS = 30;

    /// <summary>More than the gate asks for, since a recording's first and last seconds cannot be scored.</summary>
    public const double LeastJudgeS = 1.5 * Gate.LeastEvidenceS;

    private const double JudgeShare = 0.25;

    public bool Enough => Shortfall is null;

    /// <param name="recordings">Oldest first. Those that the model cannot read are left out.</param>
    public static PatientSplit Of(ModelFile model, IEnumerable<Recording> recordings)
    {
        var signature = model.Signature;
        var usable = recordings
            .Where(signature.CanRead)
            .Where(recording => !signature.IsClassifier || ClassScorer.For(signature).Truths(recording).Count > 0)
            .ToList();
        var totalS = usable.Sum(recording => recording.DurationS);
        var remainingS = totalS - Math.Max(LeastJudgeS, JudgeShare * totalS);
        var (tune, judge) = (new List<Recording>(), new List<Recording>());
        foreach (var recording in usable)
        {
            if (remainingS > 0)
            {
                tune.Add(remainingS >= recording.DurationS ? recording : recording.Slice(0, remainingS));
            }
            if (remainingS < recording.DurationS)
            {
                judge.Add(remainingS <= 0 ? recording : recording.Slice(remainingS, recording.DurationS));
            }
            remainingS -= recording.DurationS;
        }
        var needed = signature.IsClassifier ? "labelled activities" : string.Join(", ", signature.RequiredNames);
        var shortfall =
            totalS >= LeastTuneS + LeastJudgeS
                ? null
                : $"A personal model needs at least {LeastTuneS + LeastJudgeS:0} s of recording with {needed}, "
                    + $"and there are {Math.Floor(totalS)} s.";
        return new PatientSplit(tune, judge, shortfall);
    }
}

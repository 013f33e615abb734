using GaitCloud.Domain.Evaluations;
using GaitCloud.Domain.Recordings;
using GaitCloud.Inference.Engines;
using GaitCloud.Inference.Models;

namespace GaitCloud.Inference.Scoring;

/// <summary>A model or a baseline, with its error at every scored step.</summary>
/// <param name="Phrase">Its name in the middle of a sentence.</param>
internal sealed record Entrant(string Key, string Label, string Phrase, bool IsModel = true)
{
    public IReadOnlyList<double> Errors { get; init; } = [];

    public double Mean => Errors.Average();
}

/// <summary>
/// A candidate and its rivals, scored on the same steps. The rivals are the base model, the running one if any, then baselines.
/// </summary>
/// <param name="Activities">What the patient was doing at each step.</param>
/// <param name="MovingS">How much of the evidence shows movement; null for classifiers.</param>
internal sealed record Contest(
    Entrant Candidate,
    IReadOnlyList<Entrant> Rivals,
    IReadOnlyList<string?> Activities,
    double SecondsPerStep,
    double? MovingS,
    IReadOnlyList<Chart> Charts,
    IReadOnlyList<Table> Tables
)
{
    /// <summary>A step shows movement when holding the last value would be off by more than this.</summary>
    private const double MovingDeg = 3;

    public string Unit => IsForecast ? ModelError.Degrees : ModelError.PercentWrong;

    public double EvidenceS => Activities.Count * SecondsPerStep;

    private bool IsForecast => MovingS is not null;

    public static Contest Hold(ModelFile candidate, ModelFile baseModel, ModelFile? running, IReadOnlyList<Recording> recordings)
    {
        List<(Entrant Entrant, ModelFile Model)> models =
        [
            (new Entrant("candidate", "Candidate", "the candidate"), candidate),
            (new Entrant("base", "Base model", "the base model"), baseModel),
        ];
        if (running is not null)
        {
            models.Add((new Entrant("running", "Model in use", "the model now in use"), running));
        }
        var readable = recordings.Where(recording => models.All(each => each.Model.Signature.CanRead(recording))).ToList();
        return candidate.Signature.IsClassifier ? OfClassifiers(models, readable) : OfForecasters(models, readable);
    }

    /// <summary>How much worse than a rival, overall, is too little to matter.</summary>
    public double Tolerance(double rivalError) => IsForecast ? 0.03 * rivalError : 1;

    public double ActivityTolerance(double rivalError) => IsForecast ? Math.Max(1, 0.1 * rivalError) : 5;

    public string Amount(double error) => IsForecast ? $"{error:0.0#}°" : $"{error:0.#} %";

    public string Describe(double error) =>
        IsForecast ? $"off by {Amount(error)} on average" : $"wrong {Amount(error)} of the time";

    /// <summary>An entrant's errors during one activity, or during all.</summary>
    public IEnumerable<double> During(Entrant entrant, string? activity) =>
        entrant.Errors.Where((_, step) => activity is null || Activities[step] == activity);

    private static Contest OfForecasters(List<(Entrant Entrant, ModelFile Model)> models, IReadOnlyList<Recording> recordings)
    {
        var scorers = models.Select(each => ForecastScorer.For(each.Model.Signature)).ToList();
        var scorer = scorers[0] with
        {
            HistorySteps = scorers.Max(each => each.HistorySteps),
            Stride = scorers.Max(each => each.Stride),
        };
        var hold = scorer.ScoreHold(recordings);
        List<(Entrant Entrant, ForecastErrors Errors)> scored =
        [
            .. models.Select(each => (each.Entrant, Score(each.Model, predictor => scorer.Score(predictor, recordings)))),
            (new Entrant("fret", "FReT", "FReT, which needs no training", IsModel: false), scorer.ScoreFret(recordings)),
            (new Entrant("hold", "Hold the last value", "assuming that the leg stays still", IsModel: false), hold),
        ];
        var entrants = scored.ConvertAll(each =>
            each.Entrant with
            {
                Errors = [.. each.Errors.Steps.Select(step => step.ErrorDeg)],
            }
        );
        var labelled = scored.ConvertAll(each => (each.Entrant.Label, each.Errors));
        return new Contest(
            entrants[0],
            entrants[1..],
            [.. hold.Steps.Select(step => step.Activity)],
            scorer.SecondsPerScoredStep,
            hold.Steps.Count(step => step.ErrorDeg > MovingDeg) * scorer.SecondsPerScoredStep,
            [Report.ByHorizon(scorer.StepRateHz, labelled)],
            [Report.ByActivity(labelled)]
        );
    }

    private static Contest OfClassifiers(List<(Entrant Entrant, ModelFile Model)> models, IReadOnlyList<Recording> recordings)
    {
        var scorer = models.Select(each => ClassScorer.For(each.Model.Signature)).MaxBy(each => each.WindowS)!;
        var windows = models.ConvertAll(each => Score(each.Model, predictor => scorer.Score(predictor, recordings)));
        var entrants = models
            .Zip(windows, (each, scored) =>
                each.Entrant with
                {
                    Errors = [.. scored.Select(window => window.Answer == window.Truth ? 0.0 : 100)],
                }
            )
            .ToList();
        var matrices = windows.ConvertAll(scorer.Confusion);
        var byActivity = new Table(
            "Wrong answers by activity, %",
            [.. entrants.Select(entrant => entrant.Label)],
            [
                .. scorer.Labels.Select(
                    (label, index) => Report.Row(Report.Words(label), matrices.Select(matrix => 100 * (1 - matrix.Recall(index))))
                ),
            ]
        );
        return new Contest(
            entrants[0],
            entrants[1..],
            [.. windows[0].Select(window => window.Truth)],
            1,
            null,
            [],
            [byActivity, Report.Confusion(scorer.Labels, matrices[0])]
        );
    }

    private static T Score<T>(ModelFile model, Func<Predictor, T> score)
    {
        using var predictor = new Predictor(model);
        return score(predictor);
    }
}

using GaitCloud.Domain.Recordings;
using GaitCloud.Inference.Device;
using GaitCloud.Inference.Engines;
using GaitCloud.Inference.Models;

namespace GaitCloud.Inference.Scoring;

/// <summary>A forecaster's mean absolute error in degrees, or the percentage that a classifier gets wrong.</summary>
public sealed record ModelError(double Value, string Unit, double EvidenceS)
{
    public const string Degrees = "°";
    public const string PercentWrong = "% wrong";

    /// <summary>
    /// On the engine that would be deployed. Null if the recordings hold nothing that the model can be scored on.
    /// </summary>
    public static ModelError? Measure(ModelFile model, IEnumerable<Recording> recordings, EvaluatorOptions? options = null)
    {
        using var predictor = new Predictor(model);
        if (model.Signature.IsClassifier)
        {
            var windows = ClassScorer.For(model.Signature).Score(predictor, recordings);
            return windows.Count == 0
                ? null
                : new ModelError(
                    100.0 * windows.Count(window => window.Answer != window.Truth) / windows.Count,
                    PercentWrong,
                    windows.Count
                );
        }
        var scorer = ForecastScorer.For(model.Signature);
        var errors = scorer.Score(predictor, recordings.Where(model.Signature.CanRead), options);
        return errors.Steps.Count == 0
            ? null
            : new ModelError(errors.MeanDeg, Degrees, errors.Steps.Count * scorer.SecondsPerScoredStep);
    }
}

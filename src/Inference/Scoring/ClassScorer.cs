using GaitCloud.Domain.Metrics;
using GaitCloud.Domain.Recordings;
using GaitCloud.Inference.Device;
using GaitCloud.Inference.Engines;
using GaitCloud.Inference.Models;
using GaitCloud.Protocol;

namespace GaitCloud.Inference.Scoring;

/// <summary>Answer is null where the classifier gave none.</summary>
public readonly record struct ScoredWindow(string Truth, string? Answer)
{
    /// <summary>The answer's status was ok, so a controller would have acted on it.</summary>
    public bool IsOk { get; init; }
}

/// <summary>Scores a classifier's newest answer at every whole second whose trailing window has just one of the labels.</summary>
public sealed record ClassScorer(IReadOnlyList<string> Labels, double WindowS)
{
    public static ClassScorer For(ModelSignature signature) =>
        new(signature.Labels, signature.WindowSteps / signature.StepRateHz);

    public IReadOnlyList<ScoredWindow> Score(Predictor predictor, IEnumerable<Recording> recordings)
    {
        var signature = predictor.Signature;
        var windows = new List<ScoredWindow>();
        foreach (var recording in recordings.Where(signature.CanRead))
        {
            var truths = Truths(recording);

            // The whole second at which a step's answer is the newest, if there is one.
            int? SecondOf(long step)
            {
                var second = (int)Sampling.IndexAt((step + 1) / signature.StepRateHz, 1);
                var nextAnswerS = (step + 1 + signature.OutputEverySteps) / signature.StepRateHz;
                return second < nextAnswerS - Sampling.ToleranceS && truths.ContainsKey(second) ? second : null;
            }

            var answers = new Dictionary<int, StepOutput>();
            foreach (var output in predictor.Run(recording, wanted: step => SecondOf(step) is not null))
            {
                if (SecondOf(output.Step) is { } second)
                {
                    answers[second] = output;
                }
            }
            foreach (var (second, truth) in truths)
            {
                var answer = answers.GetValueOrDefault(second);
                windows.Add(new ScoredWindow(truth, answer?.Label) { IsOk = answer?.Status == StepStatus.Ok });
            }
        }
        return windows;
    }

    public ConfusionMatrix Confusion(IEnumerable<ScoredWindow> windows)
    {
        var labels = Labels.ToList();
        var matrix = new ConfusionMatrix(labels.Count);
        foreach (var (truth, answer) in windows)
        {
            matrix.Add(labels.IndexOf(truth), labels.IndexOf(answer ?? "") is >= 0 and var index ? index : null);
        }
        return matrix;
    }

    /// <summary>The label at each second that is scored.</summary>
    public SortedDictionary<int, string> Truths(Recording recording)
    {
        // A label's edges are sample times, which a file may give to no better than a tenth of a millisecond.
        const double SlackS = 1e-3;
        var truths = new SortedDictionary<int, string>();
        foreach (var span in recording.Activities.Where(span => Labels.Contains(span.Activity)))
        {
            var endS = Math.Min(span.EndS, recording.DurationS);
            for (var second = (int)Math.Ceiling(span.StartS + WindowS - SlackS); second <= endS + SlackS; second++)
            {
                truths[second] = span.Activity;
            }
        }
        return truths;
    }
}

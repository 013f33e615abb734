using GaitCloud.Domain.Metrics;
using GaitCloud.Domain.Recordings;
using GaitCloud.Inference.Models;
using GaitCloud.Learning.Data;
using GaitCloud.Learning.Recipes;

namespace GaitCloud.Learning.Evaluating;

/// <summary>Absolute errors in degrees and squared errors, each with its spread over windows, joints and steps.</summary>
public sealed class TrajectoryErrors
{
    internal TrajectoryErrors(IReadOnlyList<GaitWindow> windows, IEnumerable<float[][]> forecasts, int steps)
    {
        var sums = new double[steps];
        foreach (var (window, forecast) in windows.Zip(forecasts))
        {
            foreach (var (truth, values) in window.Future.Zip(forecast))
            {
                for (var step = 0; step < steps; step++)
                {
                    double error = Math.Abs(values[step] - truth[step]);
                    sums[step] += error / window.Future.Length;
                    Absolute.Add(error);
                    Squared.Add(error * error);
                }
            }
        }
        ByStepDeg = [.. sums.Select(sum => sum / windows.Count)];
    }

    public Moments Absolute { get; } = new();

    public Moments Squared { get; } = new();

    public IReadOnlyList<double> ByStepDeg { get; }
}

/// <summary>Scores trajectory models, and the naive forecasts, on every window of some trials that is long enough.</summary>
public sealed class TrajectoryScorer
{
    private readonly ModelSignature signature;
    private readonly List<GaitWindow> windows;

    /// <param name="steps">How far ahead to score: 1, or all the horizons.</param>
    /// <param name="atMost">With more windows than this, an even sample is scored.</param>
    public TrajectoryScorer(ModelSignature signature, IEnumerable<SubjectTrial> trials, int steps, int atMost = int.MaxValue)
    {
        this.signature = signature;
        var stretches = Stretch.Cut(
            trials.Where(trial => signature.JointNames.All(name => trial.Recording.Find(name) is not null)),
            signature.JointNames,
            signature.StepRateHz,
            0
        );
        windows = GaitWindows.Of(stretches, signature.StepRateHz, signature.WindowSteps, steps, atMost);
        Steps = steps;
    }

    public int WindowCount => windows.Count;

    private int Steps { get; }

    public TrajectoryErrors Score(ModelFile model, double noisePercent = 0, CancellationToken cancel = default)
    {
        using var network = Recipe.Load(model);
        return new TrajectoryErrors(windows, TrajectoryBatches.Forecast(network, windows, noisePercent, cancel), Steps);
    }

    public TrajectoryErrors Hold() => Naive((past, _) => past[^1]);

    public TrajectoryErrors StraightLine() => Naive((past, step) => past[^1] + (step + 1) * (past[^1] - past[^2]));

    public TrajectoryErrors WindowMean() => Naive((past, _) => past.Average());

    public TrajectoryErrors RepeatWindow() => Naive((past, step) => past[step % signature.WindowSteps]);

    private TrajectoryErrors Naive(Func<float[], int, float> forecast) =>
        new(
            windows,
            windows.Select(window =>
                window.Past.Select(past => Enumerable.Range(0, Steps).Select(step => forecast(past, step)).ToArray()).ToArray()
            ),
            Steps
        );
}

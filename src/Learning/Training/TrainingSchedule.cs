using static TorchSharp.torch;

namespace GaitCloud.Learning.Training;

/// <summary>How a network is to be trained.</summary>
/// <param name="Loss">
/// Draws a batch and gives its loss. It must take all its chance from the argument, which makes resuming exact.
/// </param>
internal sealed record TrainingSchedule(int Updates, double LearningRate, Func<Random, Tensor> Loss)
{
    /// <summary>The rate rises briefly, then falls evenly to zero, and gradients are clipped. Otherwise it is plain Adam.</summary>
    public bool Anneals { get; init; }

    /// <summary>Hidden weight matrices are trained by Muon instead of Adam.</summary>
    public bool UsesMuon { get; init; }

    public double WeightDecay { get; init; }

    /// <summary>The weights end this far along the way from where they started to where training took them.</summary>
    public double ShareKept { get; init; } = 1;

    public EarlyStopping? EarlyStopping { get; init; }

    public static int Scaled(double updates, double effort) => (int)Math.Clamp(Math.Ceiling(updates * effort), 1, int.MaxValue);

    public double RateAt(int update)
    {
        const double WarmUpShare = 0.05;
        var done = (update + 0.5) / Updates;
        return Anneals ? LearningRate * Math.Min(done / WarmUpShare, (1 - done) / (1 - WarmUpShare)) : LearningRate;
    }
}

/// <summary>The weights with the lowest score are the ones that are kept.</summary>
internal sealed record EarlyStopping(int EveryUpdates, Func<double> Score);

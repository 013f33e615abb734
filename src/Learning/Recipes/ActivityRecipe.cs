using GaitCloud.Domain;
using GaitCloud.Domain.Recordings;
using GaitCloud.Inference.Models;
using GaitCloud.Learning.Data;
using GaitCloud.Learning.Networks;
using static TorchSharp.torch;

namespace GaitCloud.Learning.Recipes;

/// <summary>What the classifiers' recipes share.</summary>
internal abstract class ActivityRecipe(Func<ModelSignature, Network> createNetwork) : Recipe(createNetwork)
{
    protected const float LowConfidence = 0.5f;

    /// <summary>The passages that carry one of the model's labels for at least a window.</summary>
    protected static List<Passage> Labelled(ModelSignature signature, IEnumerable<Stretch> stretches)
    {
        var windowS = signature.WindowSteps / signature.StepRateHz;
        var passages = stretches
            .SelectMany(Passage.Of)
            .Where(passage => signature.Labels.Contains(passage.Activity) && passage.DurationS + Sampling.ToleranceS >= windowS)
            .ToList();
        return passages.Count > 0
            ? passages
            : throw new BadInputException(
                $"No recording is labelled with one of {string.Join(", ", signature.Labels)} for {windowS:0.##} s without a gap."
            );
    }

    /// <summary>
    /// Cross-entropy among the classes that the data holds, so that calibrating on some does not unlearn the others.
    /// </summary>
    protected static Func<IReadOnlyList<(float[] Window, string Label)>, Tensor> CrossEntropy(
        Network network,
        IReadOnlyList<Passage> passages,
        double smoothing
    )
    {
        var taught = network.Signature.Labels.Where(label => passages.Any(passage => passage.Activity == label)).ToList();
        long[] columns =
        [
            .. network.Signature.Labels.Index().Where(label => taught.Contains(label.Item)).Select(label => (long)label.Index),
        ];
        return examples =>
        {
            var logits = network
                .Forward(network.Batch([.. examples.Select(example => example.Window)], network.Signature.WindowSteps))
                .Values[0];
            var truth = tensor(examples.Select(example => (long)taught.IndexOf(example.Label)).ToArray(), device: logits.device);
            return nn.functional.cross_entropy(
                logits.index_select(1, tensor(columns, device: logits.device)),
                truth,
                label_smoothing: smoothing
            );
        };
    }
}

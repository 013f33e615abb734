using GaitCloud.Domain.Signals;
using GaitCloud.Domain.Simulation;
using GaitCloud.Inference.Models;
using GaitCloud.Learning.Data;
using GaitCloud.Learning.Networks;
using GaitCloud.Learning.Recipes;
using static TorchSharp.torch;

namespace GaitCloud.Learning.Evaluating;

/// <summary>Forecasts many trajectory windows at once in Torch, with the paper's noise test.</summary>
internal static class TrajectoryBatches
{
    private const int BatchSize = 32;

    /// <summary>
    /// Degrees for each window, joint and step ahead. The paper adds noise to each output that it feeds back.
    /// A network that feeds nothing back would escape that, so it gets the noise on every sample of its input instead.
    /// </summary>
    public static List<float[][]> Forecast(
        Network network,
        IReadOnlyList<GaitWindow> windows,
        double noisePercent,
        CancellationToken cancel = default
    )
    {
        var signature = network.Signature;
        var random = new Random(1);
        var forecasts = new List<float[][]>();
        foreach (var chunk in windows.Chunk(BatchSize))
        {
            cancel.ThrowIfCancellationRequested();
            using var scope = NewDisposeScope();
            using var noGradients = no_grad();
            var pasts = chunk
                .Select(window => new SampleTable(signature.StepRateHz, [.. window.Past.Select(joint => joint.ToArray())]))
                .ToList();
            if (!signature.FedBack)
            {
                pasts.ForEach(past => AddNoise(signature, past.Columns, noisePercent, random));
            }
            var steps = chunk[0].Future[0].Length;
            var features = network.Batch(
                pasts.ConvertAll(past => StepFeatures.Scaled(signature, past, 0, past.Length)),
                signature.WindowSteps
            );
            var outputs = signature.FedBack
                ? FeedBack(network, features, steps, noisePercent, random)
                : network.Forward(features).Values[0].unflatten(1, signature.Joints.Count, -1).narrow(2, 0, steps);
            foreach (var (past, joints) in pasts.Zip(LayerList.Floats(outputs).Chunk(steps).Chunk(signature.Joints.Count)))
            {
                foreach (var (index, joint) in signature.Joints.Index())
                {
                    Clips.Rescale(joints[index], joint.Scale, joint.Offset + (signature.Relative ? past.Columns[index][^1] : 0));
                }
                forecasts.Add(joints);
            }
        }
        return forecasts;
    }

    /// <summary>Gaussian noise of a percentage of each angle's value on the paper's scale of 0…1.</summary>
    public static void AddNoise(ModelSignature signature, float[][] joints, double percent, Random random)
    {
        foreach (var (joint, angles) in signature.Joints.Zip(joints))
        {
            var zeroDeg = PaperTrajectoryRecipe.OnUnitScale(joint.Name).Offset;
            for (var i = 0; i < angles.Length && percent > 0; i++)
            {
                angles[i] += (angles[i] - zeroDeg) * (float)random.Normal(0, percent / 100);
            }
        }
    }

    /// <summary>[batch, joint, step].</summary>
    private static Tensor FeedBack(Network network, Tensor window, int steps, double noisePercent, Random random)
    {
        var outputs = empty(steps, window.shape[1], window.shape[2], device: window.device);
        for (var step = 0; step < steps; step++)
        {
            using var scope = NewDisposeScope();
            var next = network.Forward(window).Values;
            outputs.narrow(0, step, 1).copy_(next);
            float[] noise = [.. Enumerable.Range(0, (int)next.numel()).Select(_ => (float)random.Normal(1, noisePercent / 100))];
            window.copy_(
                cat([window.narrow(0, 1, window.shape[0] - 1), next * tensor(noise, next.shape, device: next.device)], 0)
            );
        }
        return outputs.permute(1, 2, 0);
    }
}

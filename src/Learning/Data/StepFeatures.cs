using GaitCloud.Domain.Signals;
using GaitCloud.Inference.Models;
using GaitCloud.Protocol.Package;

namespace GaitCloud.Learning.Data;

/// <summary>The features that the device's front end would give for a clip, computed a whole column at a time for speed.</summary>
internal static class StepFeatures
{
    /// <summary>Each input's mean in each step.</summary>
    public static float[][] Means(ModelSignature signature, SampleTable clip) =>
        [.. clip.Columns.Take(signature.Inputs.Count).Select(column => Steps.Means(column, clip.RateHz, signature.StepRateHz))];

    /// <summary>
    /// One step's scaled features after another. A sensor's are all zero in a step where any of its channels has no sample.
    /// Those of a whole IMU are left to <see cref="OrientedFeatures"/>.
    /// </summary>
    public static float[] Scaled(ModelSignature signature, SampleTable clip, int firstStep, int steps) =>
        Scaled(signature, Means(signature, clip), clip, firstStep, steps);

    /// <summary>The same, for a caller that has the <see cref="Means"/> already.</summary>
    public static float[] Scaled(ModelSignature signature, float[][] means, SampleTable clip, int firstStep, int steps)
    {
        var faultyGroups = new uint[firstStep + steps];
        for (var input = 0; input < means.Length; input++)
        {
            var group = 1u << signature.Inputs[input].Group;
            for (var step = 0; step < faultyGroups.Length; step++)
            {
                faultyGroups[step] |= float.IsNaN(means[input][step]) ? group : 0;
            }
        }
        var count = signature.Features.Count;
        var rows = new float[steps * count];
        foreach (var (index, feature) in signature.Features.Index().Where(feature => feature.Item.Kind < FeatureKind.Size))
        {
            var values = Unscaled(
                feature.Kind,
                clip.Columns[feature.Input],
                means[feature.Input],
                clip.RateHz,
                signature.StepRateHz
            );
            var group = 1u << signature.Inputs[feature.Input].Group;
            for (var step = 0; step < steps; step++)
            {
                rows[step * count + index] =
                    (faultyGroups[firstStep + step] & group) == 0 ? signature.Scaled(feature, values[firstStep + step]) : 0;
            }
        }
        return rows;
    }

    public static float[] Unscaled(FeatureKind kind, float[] samples, float[] means, double sampleRateHz, double stepRateHz)
    {
        if (kind == FeatureKind.Mean)
        {
            return means;
        }
        var values = new float[means.Length];
        for (int step = 0, start = 0; step < values.Length; step++)
        {
            var end = Steps.FirstSample(step + 1, sampleRateHz, stepRateHz);
            values[step] = kind switch
            {
                FeatureKind.Change => step > 0 && float.IsFinite(means[step - 1]) ? means[step] - means[step - 1] : 0,
                FeatureKind.Spread => Spread(samples.AsSpan(start..end), means[step]),
                FeatureKind.Present => 1,
                _ => throw new NotSupportedException($"No recipe trains on {kind} features."),
            };
            start = end;
        }
        return values;
    }

    private static float Spread(ReadOnlySpan<float> samples, float mean)
    {
        var (squares, count) = (0f, 0);
        foreach (var sample in samples)
        {
            if (float.IsFinite(sample))
            {
                squares += (sample - mean) * (sample - mean);
                count++;
            }
        }
        return MathF.Sqrt(squares / count);
    }
}

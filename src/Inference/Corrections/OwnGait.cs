using GaitCloud.Domain.Signals;
using GaitCloud.Inference.Models;

namespace GaitCloud.Inference.Corrections;

/// <summary>The best guess at a patient's own gait where there are no whole strides to repeat yet.</summary>
internal static class OwnGait
{
    /// <summary>A fed-back network's window, repeated, in degrees and ordered as its forecasts.</summary>
    /// <param name="window">The network's input: the joints on their output scale, step after step.</param>
    public static float[] FromWindow(ModelSignature signature, float[] window)
    {
        var steps = window.Chunk(signature.Joints.Count).ToList();
        var past = signature
            .Joints.Select((joint, index) => steps.Select(step => step[index] * joint.Scale + joint.Offset).ToArray())
            .ToList();
        var period = Rhythm.Find(past, signature.StepRateHz) is { Repeats: true } found ? found.Samples : past[0].Length - 1;
        return [.. past.SelectMany(joint => Rhythm.Continue(joint, period, signature.Horizons, signature.StepRateHz))];
    }
}

using GaitCloud.Domain.Signals;
using GaitCloud.Inference.Models;

namespace GaitCloud.Inference.Corrections;

/// <summary>Gives a fed-back network's correction a strength, by blending it with the patient's last stride, repeated.</summary>
internal static class OwnGait
{
    /// <param name="window">The network's input: the joints on their output scale, step after step.</param>
    /// <param name="values">The network's forecast in degrees, which becomes the reference.</param>
    public static void BlendIn(ModelSignature signature, float[] window, float[] values, int strengthPercent)
    {
        var joints = signature.Joints;
        var steps = window.Chunk(joints.Count).ToList();
        var past = joints
            .Select((joint, index) => steps.Select(step => step[index] * joint.Scale + joint.Offset).ToArray())
            .ToList();
        var period = Rhythm.Find(past, signature.StepRateHz) is { Repeats: true } found ? found.Samples : past[0].Length - 1;
        for (var joint = 0; joint < joints.Count; joint++)
        {
            var own = Rhythm.Continue(past[joint], period, signature.Horizons, signature.StepRateHz);
            for (var horizon = 0; horizon < own.Length; horizon++)
            {
                var share = strengthPercent / 100f * Correction.Onset((horizon + 1) / signature.StepRateHz);
                values[joint * own.Length + horizon] = float.Lerp(own[horizon], values[joint * own.Length + horizon], share);
            }
        }
    }
}

using GaitCloud.Domain;
using GaitCloud.Domain.Recordings;
using GaitCloud.Domain.Signals;
using GaitCloud.Domain.Tasks;
using GaitCloud.Inference.Device;
using GaitCloud.Inference.Engines;
using GaitCloud.Inference.Models;
using GaitCloud.Protocol;

namespace GaitCloud.Inference.Corrections;

/// <summary>One measure of the patient's gait and of the reference. Either is null where it could not be measured.</summary>
public sealed record GaitChange(string Label, string Unit, double? Own, double? Reference);

/// <param name="StartS">Where the reference takes over from the patient, in the recording's time.</param>
/// <param name="Angles">A channel for each joint, with its time counted from StartS.</param>
/// <param name="Limited">The patient's limits held it back somewhere.</param>
/// <param name="Changes">Stride time, then each joint's range of motion.</param>
public sealed record CorrectiveReference(double StartS, Recording Angles, bool Limited, IReadOnlyList<GaitChange> Changes);

/// <summary>Turns a second of a patient's gait into a reference for each leg, with a model trained on typical gait.</summary>
public static class Correction
{
    private const double OnsetS = 0.4;

    /// <summary>
    /// How much of the correction applies this far into a reference: none at first, so that it starts where the leg is.
    /// </summary>
    public static float Onset(double timeS) => (float)(timeS >= OnsetS ? 1 : 0.5 - 0.5 * Math.Cos(Math.PI * timeS / OnsetS));

    /// <param name="limits">Null for none. Otherwise a joint that is not named gets the device's built-in limits.</param>
    /// <param name="startS">The end of the second to start from; by default the last such second without a gap.</param>
    public static CorrectiveReference Make(
        ModelFile model,
        Recording recording,
        int strengthPercent,
        IReadOnlyList<MotionLimit>? limits = null,
        double? startS = null
    )
    {
        if (model.Card.Task != TaskCatalogue.GaitTrajectory)
        {
            throw new BadInputException(
                $"A corrective reference needs a {TaskCatalogue.GaitTrajectory} model, and this is a {model.Card.Task} model."
            );
        }
        if (strengthPercent is < 0 or > 100)
        {
            throw new BadInputException($"The strength must be from 0 to 100 %, not {strengthPercent}.");
        }
        var signature = model.Signature;
        var (stretch, past) = FindPast(recording, signature, startS);
        using var predictor = new Predictor(model);
        var options = new EvaluatorOptions { StrengthPercent = strengthPercent, Limits = limits };
        var push = predictor.Start(signature.InputNames, past.RateHz, options, asReference: true);
        StepOutput? last = null;
        for (var i = 0; i < past.Length; i++)
        {
            last = push([.. past.Columns.Select(column => column[i])], answer: i == past.Length - 1) ?? last;
        }
        if (last is not { Values.Length: > 0 })
        {
            throw new BadInputException(
                "A joint angle is stuck or out of range in the second that the reference would start from."
            );
        }
        var reference = new SampleTable(signature.StepRateHz, [.. last.Values.Chunk(signature.Horizons)]);
        var own = Surroundings(stretch, past, reference.DurationS);
        return new CorrectiveReference(
            past.StartS + past.DurationS,
            new Recording([
                .. signature.JointNames.Zip(reference.Columns, (name, values) => new Channel(name, reference.RateHz, values)),
            ]),
            last.Status == StepStatus.Limited,
            [
                new GaitChange("Stride time", "s", StrideS(own), StrideS(reference)),
                .. signature.JointNames.Select(
                    (name, joint) =>
                        new GaitChange(
                            $"{ChannelName.Parse(name).Label}: range of motion",
                            "°",
                            Range(own.Columns[joint]),
                            Range(reference.Columns[joint])
                        )
                ),
            ]
        );
    }

    private static (SampleTable Stretch, SampleTable Past) FindPast(Recording recording, ModelSignature signature, double? startS)
    {
        var table = SampleTable.From(recording, signature.InputNames);
        var needed = Steps.FirstSample(signature.WarmUpSteps + 1, table.RateHz, signature.StepRateHz);
        foreach (var stretch in table.Stretches().Reverse())
        {
            var end = startS is { } chosenS ? Sampling.IndexAt(chosenS - stretch.StartS, table.RateHz) : stretch.Length;
            if (end >= needed && end <= stretch.Length)
            {
                return (stretch, stretch.Slice((int)end - needed, (int)end));
            }
        }
        var where = startS is null
            ? "and the recording has none that long"
            : $"which the recording does not have before {startS} s";
        throw new BadInputException($"A reference needs {needed / table.RateHz:0.##} s of every joint without a gap, {where}.");
    }

    /// <summary>The patient's own gait around the start of the reference.</summary>
    private static SampleTable Surroundings(SampleTable stretch, SampleTable past, double reachS)
    {
        var start = (int)Math.Round((past.StartS - stretch.StartS) * stretch.RateHz);
        var reach = (int)(reachS * stretch.RateHz);
        return stretch.Slice(Math.Max(0, start - reach), Math.Min(stretch.Length, start + past.Length + reach));
    }

    private static double? StrideS(SampleTable angles) =>
        Rhythm.Find(angles.Columns, angles.RateHz) is { Repeats: true } period ? period.Samples / angles.RateHz : null;

    private static double Range(float[] angles) => angles.Max() - angles.Min();
}

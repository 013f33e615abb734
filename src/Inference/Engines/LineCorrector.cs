using GaitCloud.Domain.Recordings;
using GaitCloud.Domain.Signals;
using GaitCloud.Inference.Device;
using GaitCloud.Inference.Models;

namespace GaitCloud.Inference.Engines;

/// <summary>Shifts a forecast by a line fitted between its recent forecasts and what then happened.</summary>
public static class LineCorrector
{
    /// <summary>
    /// Passes each horizon of a forecaster's steps through its own <see cref="LineCorrection"/>, fed as its truth arrives.
    /// </summary>
    public static IEnumerable<StepOutput> Apply(ModelSignature signature, Recording recording, IEnumerable<StepOutput> outputs)
    {
        var table = SampleTable.From(recording, signature.JointNames);
        var truth = table.Columns.Select(column => Steps.Means(column, table.RateHz, signature.StepRateHz)).ToList();
        var horizons = signature.Horizons;
        var lines = Enumerable.Range(0, truth.Count * horizons).Select(_ => new LineCorrection()).ToList();
        var waiting = new List<float[]>();
        foreach (var output in outputs)
        {
            if (output.Values.Length == 0 || output.Step >= truth[0].Length)
            {
                waiting.Clear();
                yield return output;
                continue;
            }
            var shifts = new float[lines.Count];
            for (var i = 0; i < lines.Count; i++)
            {
                if (i % horizons < waiting.Count)
                {
                    lines[i].Add(waiting[i % horizons][i], truth[i / horizons][output.Step]);
                }
                shifts[i] = (float)lines[i].Apply(output.Values[i]) - output.Values[i];
            }
            waiting = [output.Values, .. waiting.Take(horizons - 1)];
            float[] Shifted(float[] values) => [.. values.Select((value, i) => value + shifts[i])];
            yield return output with
            {
                Values = Shifted(output.Values),
                Low = Shifted(output.Low),
                High = Shifted(output.High),
            };
        }
    }
}

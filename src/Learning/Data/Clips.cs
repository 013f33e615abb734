using GaitCloud.Domain.Signals;

namespace GaitCloud.Learning.Data;

/// <summary>Copies of raw samples that a recipe is free to change.</summary>
internal static class Clips
{
    /// <summary>The samples that fill a number of steps, played at a speed. Whatever lies past the end is NaN.</summary>
    public static SampleTable Cut(SampleTable source, double startS, int steps, double stepRateHz, double speed = 1)
    {
        var length = Steps.FirstSample(steps, source.RateHz, stepRateHz);
        var first = (int)(startS * source.RateHz + 1e-6);
        var columns = new float[source.Columns.Length][];
        for (var c = 0; c < columns.Length; c++)
        {
            var (from, to) = (source.Columns[c], columns[c] = new float[length]);
            for (var i = 0; i < length; i++)
            {
                var position = first + i * speed;
                var before = (int)position;
                to[i] =
                    before >= from.Length
                        ? float.NaN
                        : float.Lerp(from[before], from[Math.Min(before + 1, from.Length - 1)], (float)(position - before));
            }
        }
        return new SampleTable(source.RateHz, columns);
    }

    public static void Rescale(float[] column, double gain, double offset = 0)
    {
        for (var i = 0; i < column.Length; i++)
        {
            column[i] = (float)(column[i] * gain + offset);
        }
    }
}

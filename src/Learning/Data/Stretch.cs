using GaitCloud.Domain.Recordings;
using GaitCloud.Domain.Signals;

namespace GaitCloud.Learning.Data;

/// <summary>
/// A part of a trial without a gap. A channel that the trial lacks altogether is NaN, as on a device without that sensor.
/// </summary>
/// <param name="Activities">With their time counted from the stretch's start.</param>
internal sealed record Stretch(string Subject, SampleTable Samples, IReadOnlyList<ActivitySpan> Activities)
{
    public static List<Stretch> Cut(
        IEnumerable<SubjectTrial> trials,
        IReadOnlyList<string> channels,
        double stepRateHz,
        double shortestS
    )
    {
        var stretches = new List<Stretch>();
        foreach (var (subject, _, recording) in trials)
        {
            var present = channels.Where(name => recording.Find(name)?.Values.Any(float.IsFinite) == true).ToList();
            if (present.Count == 0 || !Steps.CanAverage(SampleTable.RateOf(recording, present), stepRateHz))
            {
                continue;
            }
            var parts = SampleTable.From(recording, present).Stretches();
            foreach (var part in parts.Where(part => part.DurationS + Sampling.ToleranceS >= shortestS))
            {
                var columns = channels.Select(name =>
                    present.IndexOf(name) is >= 0 and var index ? part.Columns[index] : Absent(part.Length)
                );
                var activities = (recording with { Channels = [] }).Slice(part.StartS, part.StartS + part.DurationS).Activities;
                stretches.Add(new Stretch(subject, new SampleTable(part.RateHz, [.. columns]), activities));
            }
        }
        return stretches;
    }

    private static float[] Absent(int length) => [.. Enumerable.Repeat(float.NaN, length)];
}

using GaitCloud.Domain.Recordings;

namespace GaitCloud.Domain.Simulation;

/// <summary>How a simulated person walks.</summary>
public enum GaitPattern
{
    Typical,
    Crouch,
    StiffKnee,
    Asymmetric,
}

/// <summary>An activity and how long it lasts, as one step of a simulated trial.</summary>
public sealed record Bout(string Activity, double DurationS);

/// <summary>
/// A made-up person for the demo and the tests. The same seeds give the same samples. Their recordings look like gait
/// but prove nothing about accuracy, and must be labelled as simulated wherever they are shown.
/// </summary>
public sealed class SimulatedPerson(int seed, GaitPattern pattern = GaitPattern.Typical, double severity = 1)
{
    public const double RateHz = 100;

    private const double TransitionS = 1.2;

    private readonly GaitStyle style = GaitStyle.Draw(seed, pattern, severity);

    public GaitPattern Pattern => pattern;

    /// <summary>Per leg: hip, knee and ankle angle, a shank IMU, a thigh muscle's EMG and foot pressure.</summary>
    public static IReadOnlyList<string> ChannelNames { get; } =
    [.. Enum.GetValues<Side>().SelectMany(SimulatedSensors.ChannelNames)];

    public Recording Walk(double durationS, int trial = 0) => Record([new Bout(Activities.Walking, durationS)], trial);

    /// <summary>Mostly walking, broken up by standing, stairs and sitting.</summary>
    public Recording Wander(double durationS, int trial = 0)
    {
        var random = new Random(unchecked(seed * 7919 + trial * 31 + 1));
        string[] breaks = [Activities.Standing, Activities.StairsUp, Activities.Sitting, Activities.StairsDown];
        var plan = new List<Bout> { new(Activities.Standing, 3) };
        for (var turn = trial; plan.Sum(bout => bout.DurationS) < durationS; turn++)
        {
            plan.Add(new Bout(Activities.Walking, random.Next(14, 24)));
            plan.Add(new Bout(breaks[turn % breaks.Length], random.Next(6, 10)));
        }
        return Record(plan, trial).Slice(0, durationS);
    }

    public Recording Record(IReadOnlyList<Bout> plan, int trial = 0)
    {
        var random = new Random(unchecked(seed * 104729 + trial));
        var spans = Schedule(plan);
        var count = (int)Math.Round(spans[^1].EndS * RateHz);
        var channels = new List<Channel>();
        var events = new List<GaitEvent>();
        var (phase, vigour) = Rhythm(spans, count, random);
        foreach (var side in Enum.GetValues<Side>())
        {
            var poses = new LegPose[count];
            var offset = side == Side.Left ? 0 : style.RightLegLag;
            for (int i = 0, bout = 0; i < count; i++)
            {
                var timeS = i / RateHz;
                bout += bout + 1 < spans.Count && timeS >= spans[bout].EndS ? 1 : 0;
                var cycle = Fraction(phase[i] + offset);
                var before = style.Pose(spans[Math.Max(bout - 1, 0)].Activity, side, cycle, vigour[i]);
                var after = style.Pose(spans[bout].Activity, side, cycle, vigour[i]);
                poses[i] = LegPose.Blend(before, after, SmoothStep((timeS - spans[bout].StartS) / TransitionS));
                if (i > 0 && spans[bout].Activity == Activities.Walking)
                {
                    events.AddRange(FootEvents(timeS, side, Fraction(phase[i - 1] + offset), cycle));
                }
            }
            channels.AddRange(SimulatedSensors.Measure(poses, side, style.SensorTiltDeg, random));
        }
        return new Recording(channels) { Activities = spans, Events = [.. events.OrderBy(e => e.TimeS)] };
    }

    private static List<ActivitySpan> Schedule(IReadOnlyList<Bout> plan)
    {
        var spans = new List<ActivitySpan>();
        foreach (var bout in plan)
        {
            var startS = spans.Count == 0 ? 0 : spans[^1].EndS;
            spans.Add(new ActivitySpan(startS, startS + bout.DurationS, bout.Activity));
        }
        return spans;
    }

    /// <summary>
    /// Strides counted so far and the size of the movement. Each bout has its own speed, and both drift within it.
    /// </summary>
    private (double[] Phase, double[] Vigour) Rhythm(List<ActivitySpan> spans, int count, Random random)
    {
        var speeds = spans.Select(span => random.Normal(span.Activity == Activities.Walking ? 1 : 0.85, 0.05)).ToArray();
        var (phase, vigour) = (new double[count], new double[count]);
        var (speed, size, targetSpeed, targetSize) = (speeds[0], 1.0, speeds[0], 1.0);
        for (var i = 0; i < count; i++)
        {
            if (i % (int)RateHz == 0)
            {
                targetSpeed =
                    speeds[spans.FindLastIndex(span => span.StartS <= i / RateHz)] * random.Normal(1, style.Variability);
                targetSize = random.Normal(0.7 + 0.3 * targetSpeed, style.Variability);
            }
            speed += (targetSpeed - speed) * 0.04;
            size += (targetSize - size) * 0.04;
            phase[i] = (i == 0 ? 0 : phase[i - 1]) + speed / style.StrideS / RateHz;
            vigour[i] = size;
        }
        return (phase, vigour);
    }

    private static IEnumerable<GaitEvent> FootEvents(double timeS, Side side, double previousCycle, double cycle)
    {
        if (cycle < previousCycle)
        {
            yield return new GaitEvent(timeS, GaitEventKind.FootStrike, side, "Foot strike");
        }
        if (previousCycle < GaitStyle.FootOffCycle && cycle >= GaitStyle.FootOffCycle)
        {
            yield return new GaitEvent(timeS, GaitEventKind.FootOff, side, "Foot off");
        }
    }

    private static double Fraction(double value) => value - Math.Floor(value);

    private static double SmoothStep(double x) => x >= 1 ? 1 : x * x * x * (x * (6 * x - 15) + 10);
}

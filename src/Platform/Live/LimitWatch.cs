using GaitCloud.Domain.Recordings;
using GaitCloud.Protocol.Hub;

namespace GaitCloud.Platform.Live;

/// <summary>A joint that has itself gone beyond its limits, and the furthest that it went.</summary>
public sealed record LimitBreach(MotionLimit Limit, double AngleDeg);

/// <summary>Watches live samples for a leg that leaves its limits. Those bound a device's outputs, and cannot hold the leg.</summary>
public sealed class LimitWatch
{
    /// <summary>Longer than a stride, so that a warning stays up while each stride repeats it.</summary>
    private static readonly TimeSpan Memory = TimeSpan.FromSeconds(5);

    /// <summary>Sensor noise at the very edge is no breach.</summary>
    private const double SlackDeg = 1;

    private readonly List<(DateTimeOffset At, LimitBreach Breach, double ExcessDeg)> recent = [];

    public void Add(LiveFrame frame, IReadOnlyList<MotionLimit> limits, DateTimeOffset now)
    {
        recent.RemoveAll(each => now - each.At > Memory || !limits.Contains(each.Breach.Limit));
        foreach (var limit in limits.Where(limit => frame.Channels.Contains(limit.Channel)))
        {
            var column = Array.IndexOf(frame.Channels, limit.Channel);
            double ExcessDeg(float angle) => Math.Max(limit.MinDeg - angle, angle - limit.MaxDeg);
            var beyond = frame
                .Values.Where((angle, index) => index % frame.Channels.Length == column && ExcessDeg(angle) > SlackDeg)
                .ToList();
            if (beyond.Count > 0)
            {
                var furthest = beyond.MaxBy(ExcessDeg);
                recent.Add((now, new LimitBreach(limit, furthest), ExcessDeg(furthest)));
            }
        }
    }

    public IEnumerable<LimitBreach> Breaches(DateTimeOffset now) =>
        from each in recent
        where now - each.At <= Memory
        group each by each.Breach.Limit into joint
        select joint.MaxBy(each => each.ExcessDeg).Breach;
}

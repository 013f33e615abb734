namespace GaitCloud.Platform.Tests.Support;

/// <summary>The real time, which a test can move, with timers that never wait more than a second.</summary>
internal sealed class TestClock : TimeProvider
{
    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(1);

    public TimeSpan Offset { get; set; }

    public override DateTimeOffset GetUtcNow() => base.GetUtcNow() + Offset;

    /// <summary>A timer that fires once is a time-out, which a loaded machine needs in full.</summary>
    public override ITimer CreateTimer(TimerCallback callback, object? state, TimeSpan dueTime, TimeSpan period) =>
        period > LongestWait
            ? base.CreateTimer(callback, state, LongestWait, LongestWait)
            : base.CreateTimer(callback, state, dueTime, period);
}

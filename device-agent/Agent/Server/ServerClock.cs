namespace GaitCloud.Agent.Server;

/// <summary>
/// The server's time, carried forward by the monotonic timer. The computer's own clock may be days off, or jump: a
/// Raspberry Pi has no battery for it.
/// </summary>
internal sealed class ServerClock(TimeProvider time)
{
    /// <summary>A slow answer places the server's reading badly, so it replaces only a reading that is this old.</summary>
    private static readonly TimeSpan KeptFor = TimeSpan.FromMinutes(5);

    private Reading? best;

    public TimeProvider Local => time;

    /// <summary>Takes the server's reading as made halfway between the question and now.</summary>
    public void Note(long serverUnixMs, long askedAt)
    {
        var answeredAt = time.GetTimestamp();
        var roundTrip = time.GetElapsedTime(askedAt, answeredAt);
        if (best is null || roundTrip <= best.RoundTrip || time.GetElapsedTime(best.Timestamp) > KeptFor)
        {
            best = new Reading(serverUnixMs, askedAt + (answeredAt - askedAt) / 2, roundTrip);
        }
    }

    /// <summary>Null until the server has been heard.</summary>
    public long? UnixMsAt(long timestamp) =>
        best is { } reading ? reading.UnixMs + (long)time.GetElapsedTime(reading.Timestamp, timestamp).TotalMilliseconds : null;

    private sealed record Reading(long UnixMs, long Timestamp, TimeSpan RoundTrip);
}

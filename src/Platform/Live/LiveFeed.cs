using System.Collections.Concurrent;
using System.Collections.Immutable;
using System.Threading.Channels;
using GaitCloud.Protocol.Hub;

namespace GaitCloud.Platform.Live;

/// <summary>
/// Hands each device's live frames to its viewers. Publishing never waits: each viewer has a short queue that drops
/// its oldest frame, so one that has frozen holds up nobody.
/// </summary>
public sealed class LiveFeed(RedisRelay? relay = null)
{
    /// <summary>About three seconds of frames.</summary>
    public const int QueuedFrames = 32;

    private readonly ConcurrentDictionary<Guid, ImmutableList<Channel<LiveFrame>>> viewers = new();

    /// <summary>A device has gained a viewer on this replica.</summary>
    public event Action<Guid>? WatchBegan;

    public bool IsWatched(Guid deviceId) =>
        viewers.GetValueOrDefault(deviceId, []).Count > 0 || relay?.IsWatchedElsewhere(deviceId) == true;

    public void Publish(Guid deviceId, LiveFrame frame)
    {
        Deliver(deviceId, frame);
        relay?.Publish(deviceId, frame);
    }

    public Subscription Subscribe(Guid deviceId)
    {
        var bounds = new BoundedChannelOptions(QueuedFrames) { FullMode = BoundedChannelFullMode.DropOldest };
        var queue = Channel.CreateBounded<LiveFrame>(bounds, _ => Telemetry.FramesDropped.Add(1));
        viewers.AddOrUpdate(deviceId, [queue], (_, others) => others.Add(queue));
        var stopRelaying = relay?.Subscribe(deviceId, frame => queue.Writer.TryWrite(frame));
        WatchBegan?.Invoke(deviceId);
        return new Subscription(queue.Reader, () =>
        {
            viewers.AddOrUpdate(deviceId, [], (_, all) => all.Remove(queue));
            stopRelaying?.Invoke();
        });
    }

    private void Deliver(Guid deviceId, LiveFrame frame)
    {
        foreach (var queue in viewers.GetValueOrDefault(deviceId, []))
        {
            queue.Writer.TryWrite(frame);
        }
    }

    public sealed class Subscription(ChannelReader<LiveFrame> frames, Action end) : IDisposable
    {
        public ChannelReader<LiveFrame> Frames => frames;

        public void Dispose() => end();
    }
}

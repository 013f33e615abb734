using System.Collections.Concurrent;
using System.Diagnostics;
using GaitCloud.Protocol.Hub;
using MessagePack;
using MessagePack.Resolvers;
using StackExchange.Redis;

namespace GaitCloud.Platform.Live;

/// <summary>
/// Carries live frames between replicas. It is used instead of SignalR groups, which queue without bound for a slow viewer.
/// Each viewer keeps saying which device it watches, and only those devices' frames are sent.
/// While Redis is away, frames for other replicas are dropped; recording does not pass through here.
/// </summary>
public sealed class RedisRelay
{
    private static readonly RedisChannel Watching = RedisChannel.Literal("gaitcloud:watching:v1");
    private static readonly TimeSpan AnnouncementInterval = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan AnnouncementLife = 5 * AnnouncementInterval;

    private readonly IConnectionMultiplexer redis;
    private readonly Guid replica = Guid.NewGuid();
    private readonly ConcurrentDictionary<Guid, long> announcedAt = new();

    public RedisRelay(IConnectionMultiplexer redis)
    {
        this.redis = redis;
        redis.GetSubscriber().Subscribe(Watching, (_, message) => Hear(message), CommandFlags.FireAndForget);
    }

    /// <summary>A device that no other replica watched has gained a viewer on one.</summary>
    public event Action<Guid>? WatchBegan;

    public static ConfigurationOptions Options(string connectionString)
    {
        var options = ConfigurationOptions.Parse(connectionString);
        options.AbortOnConnectFail = false;
        options.BacklogPolicy = BacklogPolicy.FailFast;
        options.ReconnectRetryPolicy = new LinearRetry(1000);
        return options;
    }

    internal bool IsWatchedElsewhere(Guid deviceId) =>
        announcedAt.TryGetValue(deviceId, out var at) && Stopwatch.GetElapsedTime(at) < AnnouncementLife;

    internal void Publish(Guid deviceId, LiveFrame frame)
    {
        if (IsWatchedElsewhere(deviceId))
        {
            Send(Topic(deviceId), new Relayed(replica, frame));
        }
    }

    /// <summary>Returns the way to stop. The client renews its subscriptions by itself when Redis comes back.</summary>
    internal Action Subscribe(Guid deviceId, Action<LiveFrame> deliver)
    {
        var subscriber = redis.GetSubscriber();
        void Receive(RedisChannel topic, RedisValue message)
        {
            var relayed = MessagePackSerializer.Deserialize<Relayed>(message, ContractlessStandardResolver.Options);
            if (relayed.Replica != replica)
            {
                deliver(relayed.Frame);
            }
        }
        subscriber.Subscribe(Topic(deviceId), Receive, CommandFlags.FireAndForget);
        var announcing = new Timer(_ => Send(Watching, new[] { replica, deviceId }), null, TimeSpan.Zero, AnnouncementInterval);
        return () =>
        {
            announcing.Dispose();
            subscriber.Unsubscribe(Topic(deviceId), Receive, CommandFlags.FireAndForget);
        };
    }

    private static RedisChannel Topic(Guid deviceId) => RedisChannel.Literal($"gaitcloud:live:v1:{deviceId}");

    private void Send<T>(RedisChannel topic, T message)
    {
        if (redis.IsConnected)
        {
            var bytes = MessagePackSerializer.Serialize(message, ContractlessStandardResolver.Options);
            redis.GetSubscriber().Publish(topic, bytes, CommandFlags.FireAndForget);
        }
    }

    private void Hear(RedisValue announcement)
    {
        if (
            MessagePackSerializer.Deserialize<Guid[]>(announcement, ContractlessStandardResolver.Options)
                is [var from, var deviceId]
            && from != replica
        )
        {
            var wasWatched = IsWatchedElsewhere(deviceId);
            announcedAt[deviceId] = Stopwatch.GetTimestamp();
            if (!wasWatched)
            {
                WatchBegan?.Invoke(deviceId);
            }
        }
    }

    /// <summary>A frame on its way between replicas.</summary>
    public sealed record Relayed(Guid Replica, LiveFrame Frame);
}

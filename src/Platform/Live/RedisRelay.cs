using GaitCloud.Protocol.Hub;
using MessagePack;
using MessagePack.Resolvers;
using StackExchange.Redis;

namespace GaitCloud.Platform.Live;

/// <summary>
/// Carries live frames between replicas. It is used instead of SignalR groups, which queue without bound for a slow viewer.
/// While Redis is away, frames for other replicas are dropped; recording does not pass through here.
/// </summary>
public sealed class RedisRelay(IConnectionMultiplexer redis)
{
    private readonly Guid replica = Guid.NewGuid();

    public static ConfigurationOptions Options(string connectionString)
    {
        var options = ConfigurationOptions.Parse(connectionString);
        options.AbortOnConnectFail = false;
        options.BacklogPolicy = BacklogPolicy.FailFast;
        options.ReconnectRetryPolicy = new LinearRetry(1000);
        return options;
    }

    internal void Publish(Guid deviceId, LiveFrame frame)
    {
        if (redis.IsConnected)
        {
            var message = MessagePackSerializer.Serialize(new Relayed(replica, frame), ContractlessStandardResolver.Options);
            redis.GetSubscriber().Publish(Topic(deviceId), message, CommandFlags.FireAndForget);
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
        return () => subscriber.Unsubscribe(Topic(deviceId), Receive, CommandFlags.FireAndForget);
    }

    private static RedisChannel Topic(Guid deviceId) => RedisChannel.Literal($"gaitcloud:live:v1:{deviceId}");

    public sealed record Relayed(Guid Replica, LiveFrame Frame);
}

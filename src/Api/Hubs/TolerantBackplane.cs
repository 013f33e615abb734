using Microsoft.AspNetCore.SignalR;
using Microsoft.AspNetCore.SignalR.StackExchangeRedis;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;
using StackExchange.Redis;

namespace GaitCloud.Api.Hubs;

/// <summary>
/// SignalR's Redis backplane, except that an agent may connect while Redis is away. Uploading needs no backplane, and
/// an agent that misses a command learns the same from the answer to its next report.
/// </summary>
internal sealed class TolerantBackplane(
    ILogger<RedisHubLifetimeManager<DeviceHub>> log,
    IOptions<RedisOptions> redis,
    IHubProtocolResolver protocols,
    IOptions<HubOptions> allHubs,
    IOptions<HubOptions<DeviceHub>> thisHub
) : RedisHubLifetimeManager<DeviceHub>(log, redis, protocols, allHubs, thisHub)
{
    public override Task OnConnectedAsync(HubConnectionContext connection) =>
        IgnoringOutageAsync(base.OnConnectedAsync(connection));

    public override Task OnDisconnectedAsync(HubConnectionContext connection) =>
        IgnoringOutageAsync(base.OnDisconnectedAsync(connection));

    private static async Task IgnoringOutageAsync(Task subscribing)
    {
        try
        {
            await subscribing;
        }
        catch (Exception error) when (error is RedisConnectionException or RedisTimeoutException)
        {
            // The health check reports the outage.
        }
    }
}

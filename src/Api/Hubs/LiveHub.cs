using GaitCloud.Platform.Access;
using GaitCloud.Platform.Live;
using Microsoft.AspNetCore.SignalR;

namespace GaitCloud.Api.Hubs;

/// <summary>Live data for programs. The dashboard reads the same feed in its own process.</summary>
public sealed class LiveHub(LiveService live) : Hub
{
    public const string Path = "/hubs/v1/live";

    public Task<IAsyncEnumerable<LiveUpdate>> Watch(Guid deviceId, CancellationToken ct) =>
        live.WatchAsync(Caller.From(Context.User), deviceId, ct);
}

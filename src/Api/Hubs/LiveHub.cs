using System.Runtime.CompilerServices;
using GaitCloud.Platform.Access;
using GaitCloud.Platform.Live;
using Microsoft.AspNetCore.SignalR;

namespace GaitCloud.Api.Hubs;

/// <summary>Live data for programs. The dashboard reads the same feed in its own process.</summary>
public sealed class LiveHub(LiveService live, HubGuard guard) : Hub
{
    public const string Path = "/hubs/v1/live";

    public async Task<IAsyncEnumerable<LiveUpdate>> Watch(Guid deviceId, CancellationToken ct) =>
        WhileAllowedAsync(await live.WatchAsync(Caller.From(Context.User), deviceId, ct), Context, ct);

    private async IAsyncEnumerable<LiveUpdate> WhileAllowedAsync(
        IAsyncEnumerable<LiveUpdate> updates,
        HubCallerContext connection,
        [EnumeratorCancellation] CancellationToken ct
    )
    {
        await foreach (var update in updates.WithCancellation(ct))
        {
            await guard.RecheckAsync(connection);
            yield return update;
        }
    }
}

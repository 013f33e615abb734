using GaitCloud.Platform.Fleet;
using GaitCloud.Protocol.Hub;
using Microsoft.AspNetCore.SignalR;
using Microsoft.Extensions.Logging;

namespace GaitCloud.Api.Hubs;

internal sealed class DeviceCommands(IHubContext<DeviceHub> hub, ILogger<DeviceCommands> log) : IDeviceCommands
{
    /// <summary>
    /// Not awaited: a slow agent or an absent Redis must not hold up the clinician whose change is already committed.
    /// </summary>
    public void Refresh(IReadOnlyList<Guid> deviceIds) => _ = SendAsync(deviceIds);

    private async Task SendAsync(IReadOnlyList<Guid> deviceIds)
    {
        try
        {
            await hub.Clients.Users(deviceIds.Select(id => id.ToString())).SendAsync(DeviceApi.Refresh);
        }
        catch (Exception error)
        {
            log.LogWarning(
                "Could not tell {Devices} devices to refresh ({Cause}); they will at their next report",
                deviceIds.Count,
                error.GetType().Name
            );
        }
    }
}

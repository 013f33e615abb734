using System.Net;
using System.Net.Sockets;
using GaitCloud.Agent.Link;

namespace GaitCloud.Device.Tests.Support;

/// <summary>A relay on loopback that flips a bit at regular intervals in each direction, and can be pulled out.</summary>
internal sealed class NoisyCable : IAsyncDisposable
{
    private readonly TcpListener listener = new(IPAddress.Loopback, 0);
    private readonly int bytesPerError;
    private readonly Task relaying;
    private Socket? agent;

    public NoisyCable(DevicePort device, int bytesPerError)
    {
        this.bytesPerError = bytesPerError;
        listener.Start();
        Port = new DevicePort($"tcp:{listener.LocalEndpoint}");
        relaying = Task.Run(() => RelayAsync(device));
    }

    public DevicePort Port { get; }

    public int Connections { get; private set; }

    /// <summary>It is plugged in again as soon as the agent tries.</summary>
    public void Pull() => agent?.Dispose();

    public async ValueTask DisposeAsync()
    {
        listener.Dispose();
        Pull();
        await relaying.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private async Task RelayAsync(DevicePort device)
    {
        while (true)
        {
            agent = await listener.AcceptSocketAsync();
            await using var near = new NetworkStream(agent, ownsSocket: true);
            await using var far = await device.OpenAsync(CancellationToken.None);
            Connections++;
            await Task.WhenAny(CopyAsync(near, far), CopyAsync(far, near));
        }
    }

    private async Task CopyAsync(Stream from, Stream to)
    {
        var buffer = new byte[4096];
        var copied = 0;
        while (await from.ReadAsync(buffer) is var count and > 0)
        {
            for (var i = 0; i < count; i++)
            {
                buffer[i] ^= (byte)(++copied % bytesPerError == 0 ? 1 : 0);
            }
            await to.WriteAsync(buffer.AsMemory(0, count));
        }
    }
}

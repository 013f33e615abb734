using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;

namespace GaitCloud.Platform.Tests.Processes;

/// <summary>Relays TCP on loopback, and can be pulled.</summary>
internal sealed class Cable : IDisposable
{
    private readonly TcpListener listener = new(IPAddress.Loopback, 0);
    private readonly ConcurrentBag<TcpClient> open = [];
    private volatile bool pulled;

    public Cable(int targetPort)
    {
        listener.Start();
        _ = AcceptAsync(targetPort);
    }

    public Uri Address => new($"http://{listener.LocalEndpoint}/");

    public void Pull()
    {
        pulled = true;
        while (open.TryTake(out var end))
        {
            end.Dispose();
        }
    }

    public void PlugIn() => pulled = false;

    public void Dispose()
    {
        listener.Dispose();
        Pull();
    }

    private async Task AcceptAsync(int targetPort)
    {
        while (true)
        {
            _ = RelayAsync(await listener.AcceptTcpClientAsync(), targetPort);
        }
    }

    private async Task RelayAsync(TcpClient accepted, int targetPort)
    {
        using var near = accepted;
        using var far = new TcpClient();
        open.Add(near);
        if (!pulled)
        {
            await far.ConnectAsync(IPAddress.Loopback, targetPort);
            await Task.WhenAny(near.GetStream().CopyToAsync(far.GetStream()), far.GetStream().CopyToAsync(near.GetStream()));
        }
    }
}

using System.Net;
using System.Net.Sockets;

namespace GaitCloud.Agent.Virtual;

/// <summary>Ports on this machine alone.</summary>
public static class Loopback
{
    // Below the range from which systems number outgoing connections, one of which could otherwise take the port first.
    private const int FirstPort = 20_000;
    private const int PortCount = 12_000;

    /// <summary>Counts on, so that this process gives no port twice; and starts anywhere, so that two processes seldom meet.</summary>
    private static uint lastOffered = (uint)Random.Shared.Next(PortCount);

    /// <summary>For a program that cannot pick a port itself and say which it took, or that must find its port free after a restart.</summary>
    public static int FreePort(int preferred = 0)
    {
        if (preferred != 0 && IsFree(preferred))
        {
            return preferred;
        }
        for (var attempt = 0; attempt < PortCount; attempt++)
        {
            var port = FirstPort + (int)(Interlocked.Increment(ref lastOffered) % PortCount);
            if (IsFree(port))
            {
                return port;
            }
        }
        throw new SocketException((int)SocketError.AddressAlreadyInUse);
    }

    /// <summary>Whether nothing listens there. Asking by connecting would make work for whatever does.</summary>
    public static bool IsFree(int port)
    {
        try
        {
            using var listener = new TcpListener(IPAddress.Loopback, port);
            listener.Start();
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }
}

using System.Net;
using System.Net.Sockets;

namespace GaitCloud.Agent.Virtual;

/// <summary>Ports on this machine alone.</summary>
public static class Loopback
{
    /// <summary>For a program that cannot pick a port itself and say which it took.</summary>
    public static int FreePort(int preferred = 0)
    {
        try
        {
            using var listener = new TcpListener(IPAddress.Loopback, preferred);
            listener.Start();
            return ((IPEndPoint)listener.LocalEndpoint).Port;
        }
        catch (SocketException) when (preferred != 0)
        {
            return FreePort();
        }
    }
}

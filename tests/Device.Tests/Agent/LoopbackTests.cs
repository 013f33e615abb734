using System.Net;
using System.Net.Sockets;

namespace GaitCloud.Device.Tests.Agent;

public class LoopbackTests
{
    [Fact]
    public void Free_ports_differ_and_lie_where_the_system_gives_none_to_other_sockets()
    {
        var firstGivenBySystem = int.Parse(File.ReadAllText("/proc/sys/net/ipv4/ip_local_port_range").Split('\t')[0]);

        var ports = Enumerable.Range(0, 20).Select(_ => Loopback.FreePort()).ToList();

        Assert.Distinct(ports);
        Assert.All(ports, port => Assert.InRange(port, 1024, firstGivenBySystem - 1));
    }

    [Fact]
    public void A_preferred_port_is_given_only_while_it_is_free()
    {
        var port = Loopback.FreePort();
        Assert.Equal(port, Loopback.FreePort(port));

        using var listener = new TcpListener(IPAddress.Loopback, port);
        listener.Start();

        Assert.NotEqual(port, Loopback.FreePort(port));
    }
}

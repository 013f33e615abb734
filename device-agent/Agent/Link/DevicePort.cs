using System.IO.Ports;
using System.Net.Sockets;
using GaitCloud.Domain;

namespace GaitCloud.Agent.Link;

/// <summary>Where an exoskeleton is: "tcp:HOST:PORT", or the name of a serial port.</summary>
public sealed record DevicePort(string Address, int BaudRate = DevicePort.DefaultBaudRate)
{
    public const int DefaultBaudRate = 921_600;

    private const string TcpPrefix = "tcp:";

    private readonly Uri? tcp =
        !Address.StartsWith(TcpPrefix) ? null
        : Uri.TryCreate("tcp://" + Address[TcpPrefix.Length..].TrimStart('/'), UriKind.Absolute, out var uri) && uri.Port > 0
            ? uri
        : throw new BadInputException($"'{Address}' is not an address of the form tcp:HOST:PORT.");

    /// <summary>Linux's names by serial number come first, since they stay the same when a cable is plugged in again.</summary>
    public static IEnumerable<string> SerialPorts() =>
        (
            Directory.Exists("/dev/serial/by-id") ? Directory.GetFiles("/dev/serial/by-id").Order() : Enumerable.Empty<string>()
        ).Concat(SerialPort.GetPortNames().Order());

    /// <summary>Disposing of the stream closes the port.</summary>
    public async Task<Stream> OpenAsync(CancellationToken cancel)
    {
        if (tcp is null)
        {
            return OpenSerial();
        }
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        try
        {
            await socket.ConnectAsync(tcp.DnsSafeHost, tcp.Port, cancel);
            return new NetworkStream(socket, ownsSocket: true);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    private Stream OpenSerial()
    {
        // SerialPort would say that access is denied.
        if (!OperatingSystem.IsWindows() && !File.Exists(Address))
        {
            throw new IOException($"There is no port {Address}. Is the exoskeleton plugged in?");
        }
        var port = new SerialPort(Address, BaudRate) { ReadBufferSize = 1 << 16 };
        port.Open();
        try
        {
            // Boards with native USB send nothing until it is raised.
            port.DtrEnable = true;
        }
        catch (IOException)
        {
            // A pseudo-terminal has no such line.
        }
        return port.BaseStream;
    }
}

using System.CommandLine;
using GaitCloud.Agent.Virtual;
using GaitCloud.Domain.Simulation;
using GaitCloud.Formats;

namespace GaitCloud.Agent.Commands;

internal static class SimulateCommand
{
    public static Command Create()
    {
        var file = new Argument<string?>("FILE")
        {
            Description = "A recording. Default: a simulated person.",
            Arity = ArgumentArity.ZeroOrOne,
        };
        var pty = new Option<bool>("--pty") { Description = "Listen on a pseudo-terminal instead of TCP." };
        var tcpPort = new Option<ushort>("--tcp-port") { Description = "The port on loopback. Default: a free one." };
        var command = new Command(
            "simulate",
            "Be a virtual exoskeleton that plays a recording over and over, and print its port."
        )
        {
            file,
            pty,
            tcpPort,
        };
        command.SetAction(
            async (parsed, cancel) =>
            {
                var recording = parsed.GetValue(file) is { } path
                    ? RecordingFile.Read(path)
                    : new SimulatedPerson(seed: 1).Wander(durationS: 120);
                var setup = new RigSetup(
                    [.. recording.Channels.Select(channel => channel.Name)],
                    recording.Channels.Max(channel => channel.RateHz)
                );
                await using var exoskeleton = await VirtualExoskeleton.StartAsync(
                    Path.Combine(AgentCommands.HomeOf(parsed).Folder, "virtual"),
                    setup,
                    parsed.GetValue(pty) ? VirtualLink.Pty : VirtualLink.Tcp,
                    parsed.GetValue(tcpPort),
                    cancel
                );
                Console.WriteLine(exoskeleton.Port.Address);
                while (true)
                {
                    await exoskeleton.PlayAsync(recording, speed: 1, cancel);
                }
            }
        );
        return command;
    }
}

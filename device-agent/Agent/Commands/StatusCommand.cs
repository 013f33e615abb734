using System.CommandLine;
using System.Text.Json;
using GaitCloud.Agent.Spooling;

namespace GaitCloud.Agent.Commands;

internal static class StatusCommand
{
    private const int NotRunningExitCode = 1;

    public static Command Create()
    {
        var json = new Option<bool>("--json") { Description = "Print the running agent's status as JSON, or null." };
        var command = new Command(
            "status",
            "Show the enrolment, the exoskeleton and the spool. Exits with 1 if no agent is running."
        )
        {
            json,
        };
        command.SetAction(parsed =>
        {
            var home = AgentCommands.HomeOf(parsed);
            var status = home.ReadStatus();
            Console.WriteLine(
                parsed.GetValue(json)
                    ? JsonSerializer.Serialize(status, JsonSerializerOptions.Web)
                    : string.Join('\n', Lines(home, status))
            );
            return status is null ? NotRunningExitCode : 0;
        });
        return command;
    }

    /// <summary>One line that changes only when something does, and that names no wearer.</summary>
    public static string Summary(AgentStatus status) =>
        string.Join(
            ", ",
            status.ServerConnected ? "Server connected" : "Server not connected",
            status.Report.Connected ? "exoskeleton connected" : "exoskeleton not connected",
            status.Report.RunningDigests is [_, ..] digests
                ? $"running model {string.Join(" and ", digests.Select(digest => digest[..12]))}"
                : "no model",
            status.Recording ? "recording." : "not recording."
        );

    private static IEnumerable<string> Lines(AgentHome home, AgentStatus? status)
    {
        yield return $"Folder:   {home.Folder}";
        yield return $"Enrolled: {home.ReadEnrolment()?.ToString() ?? "no"}";
        if (status is null)
        {
            using var spool = new Spool(home.SpoolFolder);
            yield return "Agent:    not running";
            yield return $"Spool:    {spool.WaitingSamples:N0} samples to upload";
            yield break;
        }
        var report = status.Report;
        yield return $"Agent:    {Summary(status)}";
        if (report.Connected)
        {
            yield return report.HardwareId is null
                ? "Device:   prints plain lines"
                : $"Device:   {report.HardwareId}, runtime {report.RuntimeVersion}";
            yield return $"Sensors:  {report.Channels.Length} channels at {report.RateHz} Hz";
            yield return $"Wearer:   {report.Wearer ?? "nobody"}";
        }
        if (report.Update is { } update)
        {
            yield return $"Update:   {update.Stage.Replace('_', ' ')}. {update.Reason ?? $"{update.Percent} % is on the device."}";
        }
        yield return $"Spool:    {report.SpooledSamples:N0} samples to upload, {status.DroppedSamples:N0} dropped for lack of room";
        foreach (var problem in status.Problems)
        {
            yield return $"Problem:  {problem}";
        }
    }
}

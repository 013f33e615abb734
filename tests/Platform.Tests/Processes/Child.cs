using System.Diagnostics;
using System.Text;
using GaitCloud.Platform.Tests.Support;

namespace GaitCloud.Platform.Tests.Processes;

/// <summary>A process that a test has started, and ends.</summary>
internal sealed class Child : IAsyncDisposable
{
    private readonly Process process;
    private readonly StringBuilder output = new();
    private readonly StringBuilder errors = new();

    public Child(string program, IEnumerable<string> arguments, Dictionary<string, string>? environment = null)
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            WorkingDirectory = "/",
        };
        start
            .Environment.Keys.Where(name => name.StartsWith("GAITCLOUD_") && name != "GAITCLOUD_POSTGRES_BIN")
            .ToList()
            .ForEach(name => start.Environment.Remove(name));
        environment?.ToList().ForEach(setting => start.Environment[setting.Key] = setting.Value);
        process = Process.Start(start)!;
        process.OutputDataReceived += (_, line) => Append(output, line.Data);
        process.ErrorDataReceived += (_, line) => Append(errors, line.Data);
        process.BeginOutputReadLine();
        process.BeginErrorReadLine();
    }

    public int Id => process.Id;

    public string Output => Read(output);

    public string Errors => Read(errors);

    public static Child GaitCloud(Dictionary<string, string>? environment, params string[] arguments) =>
        Dotnet("gaitcloud", arguments, environment);

    public static Child Agent(Dictionary<string, string>? environment, params string[] arguments) =>
        Dotnet("GaitCloud.Agent", arguments, environment);

    public static Task<(int ExitCode, string Output, string Errors)> RunAsync(params string[] arguments) =>
        GaitCloud(null, arguments).FinishAsync();

    public static async Task SignalAsync(int processId, string signal) =>
        await new Child("sh", ["-c", $"kill -s {signal} {processId}"]).FinishAsync();

    public async Task<(int ExitCode, string Output, string Errors)> FinishAsync()
    {
        await using (this)
        {
            await process.WaitForExitAsync(Eventually.Deadline);
            return (process.ExitCode, Output, Errors);
        }
    }

    /// <summary>Waits until <c>serve</c> says where it listens.</summary>
    public async Task<Uri> ListeningAsync()
    {
        await Eventually.Gives(() => Task.FromResult(Output), text => text.Contains("listening") || process.HasExited);
        Assert.False(process.HasExited, Errors);
        return new Uri(Output.Trim().Split(' ')[^1]);
    }

    /// <summary>Asks it to stop, as Ctrl+C or a service manager would.</summary>
    public async Task<int> StopAsync()
    {
        await SignalAsync(process.Id, "TERM");
        await process.WaitForExitAsync(Eventually.Deadline);
        return process.ExitCode;
    }

    /// <summary>Gives it no chance to clean up.</summary>
    public async Task KillAsync()
    {
        process.Kill();
        await process.WaitForExitAsync();
    }

    public async ValueTask DisposeAsync()
    {
        if (!process.HasExited)
        {
            await StopAsync();
        }
    }

    private static Child Dotnet(string name, string[] arguments, Dictionary<string, string>? environment) =>
        new("dotnet", [Path.Combine(AppContext.BaseDirectory, $"{name}.dll"), .. arguments], environment);

    private static void Append(StringBuilder text, string? line)
    {
        lock (text)
        {
            text.Append(line is null ? "" : line + "\n");
        }
    }

    private static string Read(StringBuilder text)
    {
        lock (text)
        {
            return text.ToString();
        }
    }
}

using System.CommandLine;
using System.Text.Encodings.Web;
using System.Text.Json;
using GaitCloud.Cli.Demo;
using GaitCloud.Cli.Hosting;
using GaitCloud.Domain;

namespace GaitCloud.Cli.Commands;

internal static class DemoCommand
{
    private static readonly JsonSerializerOptions SnakeCase = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    public static Command Create()
    {
        var data = new Option<string?>("--data")
        {
            Description = "A data set; its last subject is the new patient. Default: simulated people.",
            HelpName = "DIR",
        };
        var once = new Option<bool>("--once") { Description = "Approve the personal model, print a JSON summary and exit." };
        var home = SharedOptions.Home("one for each data set, under ~/.local/share/gaitcloud-demo");
        var port = SharedOptions.Port();
        var command = new Command("demo", "Run the whole loop with a virtual exoskeleton.") { data, home, port, once };
        command.SetAction(
            async (parsed, ct) =>
            {
                var people = parsed.GetValue(data) is { } folder ? DemoData.FromDataSet(folder) : SimulatedDemoData.Create();

                // The demo never touches a real installation's database or keys, whatever the environment says.
                var demoHome = parsed.GetValue(home) ?? Path.Combine(Settings.DataFolder, "gaitcloud-demo", people.Key);
                var settings = Settings.Read(demoHome) with
                {
                    Database = null,
                    KeyFolder = null,
                    Redis = null,
                    LogLevel = LogLevel.Warning,
                    Training = new() { LearnsFromReplays = true },
                };
                var unattended = parsed.GetValue(once);
                var memory = DemoMemory.Open(settings.Home, people.Key);
                await using var server = await Server.StartAsync(
                    settings,
                    ServerRoles.All,
                    parsed.GetValue(port) ?? (unattended ? 0 : Server.DefaultPort),
                    ct
                );
                await using var loop = await DemoLoop.SignInAsync(
                    server,
                    people,
                    memory,
                    unattended ? Console.Error : Console.Out,
                    ct
                );
                if (unattended)
                {
                    var summary = await loop.RunUnattendedAsync(ct);
                    Console.WriteLine(JsonSerializer.Serialize(summary, SnakeCase));
                    return summary.ApprovedDigest is null ? 1 : 0;
                }
                try
                {
                    await loop.RunAndKeepWalkingAsync(ct);
                }
                catch (Exception error) when (error is OperationCanceledException or BadInputException or IOException)
                {
                    // Ctrl+C is how the demo is meant to end. It also ends the exoskeleton's process, which may be noticed first.
                    await Task.Delay(TimeSpan.FromSeconds(1), ct).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                    if (!ct.IsCancellationRequested)
                    {
                        throw;
                    }
                }
                return 0;
            }
        );
        return command;
    }
}

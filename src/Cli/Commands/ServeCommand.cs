using System.CommandLine;
using GaitCloud.Cli.Hosting;
using GaitCloud.Domain;
using GaitCloud.Platform.Access;

namespace GaitCloud.Cli.Commands;

internal static class ServeCommand
{
    public static Command Create()
    {
        var role = new Option<string>("--role")
        {
            Description = "Any of api, web and worker.",
            DefaultValueFactory = _ => "api,web,worker",
        };
        var (home, port) = (SharedOptions.Home(), SharedOptions.Port());
        var command = new Command("serve", "Run the platform.") { role, home, port };
        command.SetAction(
            async (parsed, ct) =>
            {
                var roles = ParseRoles(parsed.GetRequiredValue(role));
                await using var server = await Server.StartAsync(
                    Settings.Read(parsed.GetValue(home)),
                    roles,
                    parsed.GetValue(port) ?? Server.DefaultPort,
                    ct
                );
                Console.WriteLine($"GaitCloud is listening on {server.Address}");
                if (!await server.Get<OperatorConsole>().HasUsersAsync(ct))
                {
                    var sameHome = parsed.GetValue(home) is { } folder ? $" --home {folder}" : "";
                    await Console.Error.WriteLineAsync(
                        $"Nobody can sign in yet. Create the first administrator with: gaitcloud admin create NAME{sameHome}"
                    );
                }
                await Task.Delay(Timeout.Infinite, ct).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        );
        return command;
    }

    private static ServerRoles ParseRoles(string list) =>
        list.Split(',', StringSplitOptions.TrimEntries)
            .Aggregate(ServerRoles.None, (all, name) => all
                | name switch
                {
                    "api" => ServerRoles.Api,
                    "web" => ServerRoles.Web,
                    "worker" => ServerRoles.Worker,
                    _ => throw new BadInputException($"There is no role '{name}'. The roles are api, web and worker."),
                });
}

using System.CommandLine;
using GaitCloud.Cli.Hosting;

namespace GaitCloud.Cli.Commands;

internal static class BackupCommands
{
    public static Command Backup() =>
        Create(
            "backup",
            "Write the database and the keys to one file. It holds patient data and the signing key: guard it.",
            Hosting.Backup.WriteAsync
        );

    public static Command Restore() =>
        Create("restore", "Fill an empty installation from a backup.", async (settings, path, ct) =>
        {
            await Hosting.Backup.RestoreAsync(settings, path, ct);

            // Opening it proves that it is usable.
            await using var server = await Server.OpenOfflineAsync(settings, ct);
        });

    private static Command Create(string name, string description, Func<Settings, string, CancellationToken, Task> act)
    {
        var file = new Argument<string>("file") { Description = "The backup, a tar file; - for a pipe." };
        var home = SharedOptions.Home();
        var command = new Command(name, description) { file, home };
        command.SetAction((parsed, ct) => act(Settings.Read(parsed.GetValue(home)), parsed.GetRequiredValue(file), ct));
        return command;
    }
}

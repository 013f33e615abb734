using System.CommandLine;

namespace GaitCloud.Cli.Commands;

/// <summary>Options that several commands share.</summary>
internal static class SharedOptions
{
    public static Option<string?> Home(string fallback = "$GAITCLOUD_HOME, or ~/.local/share/gaitcloud") =>
        new("--home")
        {
            Description = $"The folder for the keys and the private database. Default: {fallback}.",
            HelpName = "DIR",
            Recursive = true,
        };

    public static Option<int?> Port() =>
        new("--port")
        {
            Description = $"The port to listen on; 0 takes any that is free. Default: {Hosting.Server.DefaultPort}.",
            HelpName = "N",
        };
}

using System.Runtime.InteropServices;

namespace GaitCloud.Agent.Commands;

internal static class SystemdUnit
{
    /// <summary>A unit that runs this very program, as this user and on this .NET, with the given arguments.</summary>
    public static string For(IEnumerable<string> arguments)
    {
        var program = Environment.ProcessPath!;
        string[] assembly = Path.GetFileNameWithoutExtension(program) == "dotnet" ? Environment.GetCommandLineArgs()[..1] : [];
        string[] words = [program, .. assembly, .. arguments];
        var dotnetRoot = Path.GetFullPath(Path.Combine(RuntimeEnvironment.GetRuntimeDirectory(), "../../.."));
        return $"""
            [Unit]
            Description=GaitCloud agent

            [Service]
            User={Environment.UserName}
            Environment={Quote($"DOTNET_ROOT={dotnetRoot}")}
            ExecStart={string.Join(' ', words.Select(word => Quote(word.Replace("$", "$$"))))}
            Restart=always
            RestartSec=2
            NoNewPrivileges=true

            [Install]
            WantedBy=multi-user.target
            """;
    }

    private static string Quote(string word) => $"\"{word.Replace("\\", "\\\\").Replace("\"", "\\\"").Replace("%", "%%")}\"";
}

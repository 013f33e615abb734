using System.ComponentModel;
using System.Diagnostics;
using GaitCloud.Domain;

namespace GaitCloud.Cli.Hosting;

/// <summary>Finds and runs the installed Postgres programs.</summary>
internal static class PostgresTools
{
    /// <summary>A cluster needs the programs of its own major version. Without one, the newest will do.</summary>
    public static string Find(string program, string? majorVersion = null)
    {
        IEnumerable<string> Versioned(string parent, string prefix) =>
            Directory.Exists(parent)
                ? Directory
                    .GetDirectories(parent, prefix + (majorVersion ?? "*"))
                    .OrderByDescending(folder => (folder.Length, folder))
                    .Select(folder => Path.Combine(folder, "bin"))
                : [];

        var chosen = Environment.GetEnvironmentVariable("GAITCLOUD_POSTGRES_BIN");
        IEnumerable<string> folders = chosen is { Length: > 0 }
            ? [chosen]
            :
            [
                .. Versioned("/usr/lib/postgresql", ""),
                .. Versioned("/usr", "pgsql-"),
                .. (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator),
            ];
        return folders.Select(folder => Path.Combine(folder, program)).FirstOrDefault(File.Exists)
            ?? throw new BadInputException(
                $"The program {program} of Postgres {majorVersion} was not found. "
                    + "Install Postgres, or name its bin folder in GAITCLOUD_POSTGRES_BIN."
            );
    }

    /// <summary>Returns the exit code and what the program wrote to standard error.</summary>
    public static async Task<(int ExitCode, string Errors)> TryRunAsync(ProcessStartInfo start)
    {
        start.RedirectStandardOutput = start.RedirectStandardError = true;
        try
        {
            using var process = Process.Start(start)!;
            var output = process.StandardOutput.ReadToEndAsync();
            var errors = process.StandardError.ReadToEndAsync();
            await Task.WhenAll(output, errors, process.WaitForExitAsync());
            return (process.ExitCode, (await errors).Trim());
        }
        catch (Win32Exception error)
        {
            throw new BadInputException($"Could not start {start.FileName}: {error.Message}", error);
        }
    }

    public static async Task RunAsync(ProcessStartInfo start, string failure)
    {
        if (await TryRunAsync(start) is (not 0, var errors))
        {
            throw new BadInputException($"{failure} {errors}");
        }
    }
}

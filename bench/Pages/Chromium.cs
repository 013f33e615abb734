using GaitCloud.Domain;

namespace GaitCloud.Bench.Pages;

/// <summary>Finds the browser that the tests and benchmarks drive.</summary>
public static class Chromium
{
    /// <summary>The system's browser, so that none has to be downloaded.</summary>
    public static string Find() =>
        Environment.GetEnvironmentVariable("GAITCLOUD_CHROMIUM")
        ?? (Environment.GetEnvironmentVariable("PATH") ?? "")
            .Split(Path.PathSeparator)
            .Select(folder => Path.Combine(folder, "chromium"))
            .FirstOrDefault(File.Exists)
        ?? throw new BadInputException("Chromium was not found. Install it, or name its program in GAITCLOUD_CHROMIUM.");
}

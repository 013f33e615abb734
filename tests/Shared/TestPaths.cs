namespace GaitCloud.Tests;

internal static class TestPaths
{
    public static string Repository { get; } = FindRepository();

    /// <summary>
    /// A file or folder of real recordings, which are kept outside the repository. Skips the test on a machine
    /// that has none of them, and fails it where only this one is missing.
    /// </summary>
    public static string RealData(string relativePath)
    {
        var root = Environment.GetEnvironmentVariable("GAITCLOUD_DATA") ?? Path.Combine(Repository, "..", "shared", "data");
        var path = Path.GetFullPath(Path.Combine(root, relativePath));
        Assert.SkipUnless(Directory.Exists(root), $"The real recordings at {root} are not on this machine.");
        Assert.True(Path.Exists(path), $"The real recordings are on this machine, but {path} is not among them.");
        return path;
    }

    private static string FindRepository()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "GaitCloud.sln")))
        {
            folder = folder.Parent ?? throw new InvalidOperationException("The tests must run inside a checkout.");
        }
        return folder.FullName;
    }
}

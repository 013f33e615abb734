namespace GaitCloud.Tests;

internal static class TestPaths
{
    public static string Repository { get; } = FindRepository();

    /// <summary>
    /// A file or folder of real recordings, which are kept outside the repository. Skips the test if it is absent.
    /// </summary>
    public static string RealData(string relativePath)
    {
        var root = Environment.GetEnvironmentVariable("GAITCLOUD_DATA") ?? Path.Combine(Repository, "..", "shared", "data");
        var path = Path.GetFullPath(Path.Combine(root, relativePath));
        Assert.SkipUnless(Path.Exists(path), $"The real recordings at {path} are not on this machine.");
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

namespace GaitCloud.Formats;

/// <summary>Files and folders that only their owner may read.</summary>
public static class PrivateFile
{
    private const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    public static void CreateFolder(string path) =>
        _ = OperatingSystem.IsWindows()
            ? Directory.CreateDirectory(path)
            : Directory.CreateDirectory(path, OwnerOnly | UnixFileMode.UserExecute);

    public static FileStream Create(string path)
    {
        var options = new FileStreamOptions { Mode = FileMode.Create, Access = FileAccess.ReadWrite };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = OwnerOnly;
        }
        return new FileStream(path, options);
    }

    /// <summary>Replaces a file so that a power cut leaves the old one or the new one, whole.</summary>
    /// <param name="durable">False for a file that is not worth waiting for the disk.</param>
    public static void Write(string path, ReadOnlySpan<byte> content, bool durable = true)
    {
        CreateFolder(Path.GetDirectoryName(path)!);
        using (var file = Create(path + ".new"))
        {
            file.Write(content);
            file.Flush(flushToDisk: durable);
        }
        File.Move(path + ".new", path, overwrite: true);
    }
}

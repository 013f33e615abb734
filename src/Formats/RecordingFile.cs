using System.IO.Compression;
using GaitCloud.Domain;
using GaitCloud.Domain.Recordings;

namespace GaitCloud.Formats;

public static class RecordingFile
{
    public static Recording Read(string path)
    {
        if (!File.Exists(path))
        {
            throw new BadInputException($"There is no file {path}.");
        }
        using var file = File.OpenRead(path);
        return Read(file, Path.GetFileName(path));
    }

    /// <summary>Reads a seekable stream, gzipped or not. The name is only for messages.</summary>
    public static Recording Read(Stream content, string name)
    {
        var gzipped = content.ReadByte() == 0x1f && content.ReadByte() == 0x8b;
        content.Position = 0;
        try
        {
            using var text = new StreamReader(gzipped ? new GZipStream(content, CompressionMode.Decompress, leaveOpen: true) : content, leaveOpen: !gzipped);
            return StandardCsvReader.Read(text);
        }
        catch (Exception error) when (error is BadInputException or InvalidDataException)
        {
            throw new BadInputException($"{name}: {error.Message}", error);
        }
    }
}

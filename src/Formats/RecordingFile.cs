using GaitCloud.Domain;
using GaitCloud.Domain.Recordings;

namespace GaitCloud.Formats;

/// <summary>Reads a whole file, in any supported format, into memory.</summary>
public static class RecordingFile
{
    public static Recording Read(string path) => Use(path, profile: null, Read);

    /// <summary>Reads a seekable stream. The name is only for messages.</summary>
    public static Recording Read(Stream content, string name, Profile? profile = null) => Use(content, name, profile, Read);

    public static Recording Read(Import import)
    {
        var channels = new List<Channel>();
        foreach (var stream in import.Streams)
        {
            var whole = stream.Split([]).ConvertAll(channel => channel with { Values = new float[stream.Samples] });
            var first = 0;
            foreach (var part in stream.ReadParts(1024))
            {
                foreach (var (channel, read) in whole.Zip(stream.Split(part.Span)))
                {
                    read.Values.CopyTo(channel.Values, first);
                }
                first += part.Length / whole.Count;
            }
            channels.AddRange(whole);
        }
        return new Recording(channels)
        {
            Activities = [.. import.Streams.SelectMany(stream => stream.Activities)],
            Events = import.Events,
        };
    }

    /// <summary>Opens a file for some work, and puts its name before any refusal.</summary>
    public static T Use<T>(string path, Profile? profile, Func<Import, T> work)
    {
        if (!File.Exists(path))
        {
            throw new BadInputException(
                Directory.Exists(path) ? $"{path} is a folder, not a file." : $"There is no file {path}."
            );
        }
        using var file = File.OpenRead(path);
        if (file.CanSeek)
        {
            return Use(file, Path.GetFileName(path), profile, work);
        }

        // A pipe can be read only once.
        using var copy = new FileStream(
            Path.GetTempFileName(),
            FileMode.Open,
            FileAccess.ReadWrite,
            FileShare.None,
            4096,
            FileOptions.DeleteOnClose
        );
        file.CopyTo(copy);
        return Use(copy, Path.GetFileName(path), profile, work);
    }

    private static T Use<T>(Stream content, string name, Profile? profile, Func<Import, T> work)
    {
        try
        {
            return work(Import.Open(content, profile));
        }
        catch (BadInputException error)
        {
            throw new BadInputException($"{name}: {error.Message}", error);
        }
    }
}

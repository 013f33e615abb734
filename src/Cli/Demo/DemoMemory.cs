using System.Text.Json;
using GaitCloud.Domain;
using GaitCloud.Formats;

namespace GaitCloud.Cli.Demo;

/// <summary>What a demo has done so far, kept in its home so that the next start goes on from there.</summary>
internal sealed record DemoProgress(int Version, string CastKey)
{
    public string? Password { get; init; }
    public Guid? BaseRunId { get; init; }
    public Guid? PatientId { get; init; }
    public Guid? SessionId { get; init; }
    public long SamplesSent { get; init; }
    public Guid? TuneRunId { get; init; }
    public Guid? RightTuneRunId { get; init; }
    public Guid? ClassifierRunId { get; init; }
    public Guid? CorrectorRunId { get; init; }
}

internal sealed class DemoMemory(string home, DemoProgress done)
{
    private const int Version = 1;
    private const string FileName = "demo.json";

    public string Home => home;

    public DemoProgress Done { get; private set; } = done;

    public static DemoMemory Open(string home, string dataKey)
    {
        var path = Path.Combine(home, FileName);
        if (!File.Exists(path))
        {
            return !Directory.Exists(Path.Combine(home, "postgres", "data"))
                ? new DemoMemory(home, new DemoProgress(Version, dataKey)).Save(done => done)
                : throw new BadInputException(
                    $"{home} holds an installation that is not a demo. Give the demo a --home of its own."
                );
        }
        var found = Read(path);
        return found.CastKey == dataKey
            ? new DemoMemory(home, found)
            : throw new BadInputException(
                $"{home} holds a demo on other data ({found.CastKey}). Give this one a --home of its own."
            );
    }

    public DemoMemory Save(Func<DemoProgress, DemoProgress> change)
    {
        Done = change(Done);
        PrivateFile.Write(Path.Combine(home, FileName), JsonSerializer.SerializeToUtf8Bytes(Done, JsonSerializerOptions.Web));
        return this;
    }

    private static DemoProgress Read(string path)
    {
        try
        {
            return
                JsonSerializer.Deserialize<DemoProgress>(File.ReadAllBytes(path), JsonSerializerOptions.Web)
                    is { Version: Version } found
                ? found
                : throw new BadInputException($"{path} is from a newer GaitCloud.");
        }
        catch (JsonException error)
        {
            throw new BadInputException($"{path} is damaged. Give the demo a new --home.", error);
        }
    }
}

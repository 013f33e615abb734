using System.Security.Cryptography;
using System.Text;
using GaitCloud.Agent.Server;
using GaitCloud.Domain;
using GaitCloud.Formats;

namespace GaitCloud.Agent;

/// <summary>Which folder to watch, and whose its files are.</summary>
public sealed record WatchOptions(string Folder)
{
    /// <summary>Whose every file is. Without it, each folder inside is named for a pseudonym.</summary>
    public string? Wearer { get; init; }

    /// <summary>Files outside those folders belong to whoever is assigned to the device when they are sent.</summary>
    public bool Assigned { get; init; }

    /// <summary>The name of a profile that is saved on the server.</summary>
    public string? Profile { get; init; }

    /// <summary>A file is taken as complete once it has not changed for this long.</summary>
    public TimeSpan Settling { get; init; } = TimeSpan.FromSeconds(10);

    public TimeProvider Time { get; init; } = TimeProvider.System;

    /// <summary>No line holds a file's name, since that is often the patient's.</summary>
    public Action<string> Log { get; init; } = _ => { };
}

/// <summary>
/// Uploads each recording that appears in a folder, for the server to import. It never changes or removes a file.
/// </summary>
public sealed class WatchedFolder : IAsyncDisposable
{
    private const string ServerTopic = "upload of files";

    private static readonly TimeSpan RefusalRest = TimeSpan.FromMinutes(1);

    /// <summary>Links are not followed, so that nothing outside the folder leaves the machine.</summary>
    private static readonly EnumerationOptions Everything = new()
    {
        RecurseSubdirectories = true,
        AttributesToSkip = FileAttributes.Hidden | FileAttributes.System | FileAttributes.ReparsePoint,
    };

    private readonly WatchOptions options;
    private readonly ServerClient server;
    private readonly Problems problems;
    private readonly string ledger;
    private readonly long startedAt;
    private readonly HashSet<string> sent;

    /// <summary>When each version of a file that waits may be sent, by the monotonic timer.</summary>
    private Dictionary<string, TimeSpan> dueAt = [];

    public WatchedFolder(AgentHome home, WatchOptions options)
    {
        this.options = Directory.Exists(options.Folder)
            ? options
            : throw new BadInputException($"There is no folder {options.Folder}.");
        server = new ServerClient(home.ReadEnrolment() ?? throw new BadInputException("Run 'gaitcloud-agent enrol' first."));
        problems = new Problems(options.Log);
        ledger = Path.Combine(home.Folder, "watched.txt");
        startedAt = options.Time.GetTimestamp();
        sent = File.Exists(ledger) ? [.. File.ReadLines(ledger)] : [];
    }

    /// <summary>Looks, instead of listening for changes, since those are not reported from a network share.</summary>
    public async Task RunAsync(CancellationToken cancel)
    {
        while (!cancel.IsCancellationRequested)
        {
            try
            {
                await SweepAsync(cancel);
                problems.Clear(ServerTopic);
            }
            catch (Exception error) when (error is HttpRequestException or IOException or OperationCanceledException)
            {
                if (!cancel.IsCancellationRequested)
                {
                    problems.Set(ServerTopic, $"The {ServerTopic} failed, and will be tried again: {ServerTrust.Explain(error)}");
                }
            }
            await Task.Delay(TimeSpan.FromSeconds(2), cancel).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    /// <summary>Sends the files that have stayed as they are since an earlier sweep, and returns how many still wait.</summary>
    public async Task<int> SweepAsync(CancellationToken cancel)
    {
        var waiting = new DirectoryInfo(options.Folder)
            .EnumerateFiles("*", Everything)
            .Select(file =>
                (
                    File: file,
                    Path: Path.GetRelativePath(options.Folder, file.FullName).Replace('\\', '/'),
                    Version: VersionOf(file)
                )
            )
            .Where(found => found.File.Length > 0 && DataSet.MayBeRecording(found.Path) && !sent.Contains(found.Version))
            .OrderBy(found => found.File.LastWriteTimeUtc)
            .ToList();
        var now = options.Time.GetElapsedTime(startedAt);
        dueAt = waiting.ToDictionary(
            found => found.Version,
            found => dueAt.GetValueOrDefault(found.Version, now + options.Settling)
        );
        foreach (var (file, path, version) in waiting.Where(found => dueAt[found.Version] < now))
        {
            var about = $"The file of {file.Length:N0} bytes from {file.LastWriteTime:yyyy-MM-dd HH:mm:ss}";
            try
            {
                await SendAsync(file, path, version, cancel);
                options.Log($"{about} is on the server.");
            }
            catch (BadInputException refusal)
            {
                problems.Set(about, $"{about} was not sent, and will be tried again: {refusal.Message}");
                dueAt[version] = now + RefusalRest;
            }
        }
        return waiting.Count(found => !sent.Contains(found.Version));
    }

    public ValueTask DisposeAsync() => server.DisposeAsync();

    /// <summary>A digest, so that the ledger holds no names.</summary>
    private static string VersionOf(FileInfo file) =>
        Convert.ToHexStringLower(
            SHA256.HashData(Encoding.UTF8.GetBytes($"{file.FullName}\n{file.Length}\n{file.LastWriteTimeUtc.Ticks}"))
        );

    private static FileStream Open(FileInfo file)
    {
        try
        {
            return file.OpenRead();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new BadInputException("It cannot be opened. Another program may still hold it.", error);
        }
    }

    private async Task SendAsync(FileInfo file, string path, string version, CancellationToken cancel)
    {
        ImportLimits.CheckFile(file.Length);
        var wearer = options.Wearer ?? (path.Contains('/') ? path[..path.IndexOf('/')] : null);
        if (wearer is null && !options.Assigned)
        {
            throw new BadInputException(
                "It is nobody's. Move it into a folder named for a pseudonym, or use --wearer or --assigned."
            );
        }
        await using (var content = Open(file))
        {
            await server.UploadFileAsync(
                content,
                file.Name,
                wearer,
                DateOnly.FromDateTime(file.LastWriteTime),
                options.Profile,
                cancel
            );
        }

        // If this is lost, the file is sent again, and the server knows it.
        sent.Add(version);
        await File.AppendAllLinesAsync(ledger, [version], cancel);
    }
}

using System.Diagnostics;
using System.Formats.Tar;
using GaitCloud.Domain;
using GaitCloud.Formats;
using GaitCloud.Platform.Fleet;
using GaitCloud.Platform.Storage;
using GaitCloud.Workers;
using Npgsql;

namespace GaitCloud.Cli.Hosting;

/// <summary>
/// A tar of a file named after the format's version, the database in pg_dump's custom format, and the key folder.
/// </summary>
internal static class Backup
{
    /// <summary>In place of a path: standard output or input, which is how a file leaves or enters a container.</summary>
    private const string Pipe = "-";

    private const string VersionFile = "gaitcloud-backup-1";
    private const string DumpFile = "database.dump";
    private const string KeyFolder = "keys";

    /// <summary>Safe while the platform runs, since pg_dump reads one snapshot.</summary>
    public static async Task WriteAsync(Settings settings, string path, CancellationToken ct)
    {
        if (!Directory.Exists(settings.Keys))
        {
            throw new BadInputException(
                $"There is nothing to back up: {settings.Keys} does not exist. Check --home and GAITCLOUD_KEYS."
            );
        }
        await using var database = await Database.OpenAsync(settings, ct);
        using var staging = new Staging(path == Pipe ? settings.Home : Path.GetDirectoryName(Path.GetFullPath(path))!);
        var parts = Directory.CreateDirectory(Path.Combine(staging.Folder, "parts")).FullName;
        await File.WriteAllTextAsync(Path.Combine(parts, VersionFile), "", ct);
        var dump = Tool(
            "pg_dump",
            database,
            "--format=custom",
            "--no-owner",
            "--no-acl",
            $"--exclude-schema={WorkersSetup.Schema}",
            $"--file={Path.Combine(parts, DumpFile)}"
        );
        await PostgresTools.RunAsync(dump, "The database could not be dumped.");

        // The keys are copied last, so that they are at least as new as anything that they signed.
        Copy(settings.Keys, Path.Combine(parts, KeyFolder));
        if (path == Pipe)
        {
            await using var output = Console.OpenStandardOutput();
            await TarFile.CreateFromDirectoryAsync(parts, output, includeBaseDirectory: false, ct);
            return;
        }
        var archive = Path.Combine(staging.Folder, "archive");
        await using (var file = PrivateFile.Create(archive))
        {
            await TarFile.CreateFromDirectoryAsync(parts, file, includeBaseDirectory: false, ct);
            file.Flush(flushToDisk: true);
        }
        File.Move(archive, path, overwrite: true);
    }

    /// <summary>It never writes over anything: the database and the key folder must be empty.</summary>
    public static async Task RestoreAsync(Settings settings, string path, CancellationToken ct)
    {
        PrivateFile.CreateFolder(settings.Home);
        using var staging = new Staging(settings.Home);
        try
        {
            await using var input = path == Pipe ? Console.OpenStandardInput() : File.OpenRead(path);
            await TarFile.ExtractToDirectoryAsync(input, staging.Folder, overwriteFiles: false, ct);
        }
        catch (Exception error)
            when (error is InvalidDataException or EndOfStreamException or FormatException or OverflowException)
        {
            throw new BadInputException($"{path} is damaged, or is not a GaitCloud backup.", error);
        }
        if (new[] { VersionFile, DumpFile, KeyFolder }.Any(part => !Path.Exists(Path.Combine(staging.Folder, part))))
        {
            throw new BadInputException($"{path} is incomplete, is not a GaitCloud backup, or is from a newer version.");
        }

        await using var database = await Database.OpenAsync(settings, ct);
        await using var source = NpgsqlDataSource.Create(database.ConnectionString);
        await using var tables = source.CreateCommand("SELECT EXISTS (SELECT FROM pg_tables WHERE schemaname = 'public')");
        if (
            (bool)(await tables.ExecuteScalarAsync(ct))!
            || (Directory.Exists(settings.Keys) && Directory.EnumerateFileSystemEntries(settings.Keys).Any())
        )
        {
            throw new BadInputException(
                "This installation already has a database or keys, and a restore never writes over them. Use an empty --home."
            );
        }
        var restore = Tool(
            "pg_restore",
            database,
            "--single-transaction",
            "--no-owner",
            "--no-acl",
            Path.Combine(staging.Folder, DumpFile)
        );
        await PostgresTools.RunAsync(restore, "The database could not be restored, and was left empty.");

        // Before the keys, without which no server starts on a database that has devices.
        var store = new Store(source, settings.Time);
        await store.MigrateAsync(ct);
        await RestoreHold.BeginAsync(store, ct);
        Copy(Path.Combine(staging.Folder, KeyFolder), settings.Keys);
    }

    /// <summary>The password goes in the environment, where other users cannot list it.</summary>
    private static ProcessStartInfo Tool(string program, Database database, params string[] arguments)
    {
        var target = new NpgsqlConnectionStringBuilder(database.ConnectionString);
        return new ProcessStartInfo(PostgresTools.Find(program), [$"--dbname={target.Database}", "--no-password", .. arguments])
        {
            Environment =
            {
                ["PGHOST"] = target.Host,
                ["PGPORT"] = target.Port.ToString(),
                ["PGUSER"] = target.Username,
                ["PGPASSWORD"] = target.Password,
                ["PGSSLMODE"] = target.SslMode.ToString().ToLowerInvariant().Replace("verify", "verify-"),
                ["PGSSLROOTCERT"] = target.RootCertificate,
            },
        };
    }

    private static void Copy(string from, string to)
    {
        PrivateFile.CreateFolder(to);
        foreach (var file in Directory.EnumerateFiles(from, "*", SearchOption.AllDirectories))
        {
            PrivateFile.Write(Path.Combine(to, Path.GetRelativePath(from, file)), File.ReadAllBytes(file));
        }
    }

    /// <summary>A private folder on the same disk as the result, since the system's temporary folder may be small.</summary>
    private sealed class Staging : IDisposable
    {
        public Staging(string parent) =>
            PrivateFile.CreateFolder(Folder = Path.Combine(parent, $".gaitcloud-{Guid.NewGuid():N}"));

        public string Folder { get; }

        public void Dispose() => Directory.Delete(Folder, recursive: true);
    }
}

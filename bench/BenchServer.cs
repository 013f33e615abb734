using System.Diagnostics;
using System.Net.Http.Json;
using System.Text.Json.Nodes;
using GaitCloud.Domain;
using Npgsql;

namespace GaitCloud.Bench;

/// <summary>A real server in a process of its own, on loopback, with a private Postgres and one user who has every role.</summary>
internal sealed class BenchServer : IAsyncDisposable
{
    public const string UserName = "bench";

    private readonly string home;
    private readonly Process process;

    private BenchServer(string home, Process process) => (this.home, this.process) = (home, process);

    public HttpClient Api { get; } = new() { Timeout = TimeSpan.FromMinutes(5) };

    public Uri Address { get; private set; } = null!;

    public NpgsqlDataSource Database { get; private set; } = null!;

    public string Password { get; private set; } = "";

    public string Token { get; private set; } = "";

    /// <summary>A folder that is removed with the server.</summary>
    public string Scratch => Path.Combine(home, "scratch");

    /// <summary>Removed too. In memory where that can be, since real agents share no disk with each other or with Postgres.</summary>
    public string Spools => Path.Combine(Directory.Exists("/dev/shm") ? "/dev/shm" : home, $"{Path.GetFileName(home)}-spools");

    public (double MemoryMb, double CpuS) Usage
    {
        get
        {
            process.Refresh();
            return (process.WorkingSet64 / 1e6, process.TotalProcessorTime.TotalSeconds);
        }
    }

    public double PeakMemoryMb
    {
        get
        {
            process.Refresh();
            return process.PeakWorkingSet64 / 1e6;
        }
    }

    public static async Task<BenchServer> StartAsync(CancellationToken ct)
    {
        var home = Directory.CreateTempSubdirectory("gaitcloud-bench-").FullName;
        var server = new BenchServer(home, Start(home, "serve", "--port", "0"));
        try
        {
            server.Address = new Uri((await FirstLineAsync(server.process, ct)).Split(' ')[^1]);
            server.Api.BaseAddress = new Uri(server.Address, "api/v1/");
            server.Password = await RunAsync(home, ct, "admin", "create", UserName);
            server.Database = NpgsqlDataSource.Create(await RunAsync(home, ct, "admin", "database"));
            server.Token = (string)
                (await server.SendAsync(HttpMethod.Post, "sign-in", new { UserName, server.Password }, ct))["token"]!;
            server.Api.DefaultRequestHeaders.Authorization = new("Bearer", server.Token);
            var id = (await server.Api.GetFromJsonAsync<JsonNode>("account", ct))!["id"];
            string[] roles = ["administrator", "clinician", "engineer"];
            await server.SendAsync(
                HttpMethod.Put,
                $"users/{id}",
                new
                {
                    DisplayName = UserName,
                    Roles = roles,
                    Disabled = false,
                },
                ct
            );
            return server;
        }
        catch
        {
            await server.DisposeAsync();
            throw;
        }
    }

    public async Task<JsonNode> SendAsync(HttpMethod method, string path, object? body, CancellationToken ct)
    {
        using var request = new HttpRequestMessage(method, path)
        {
            Content = body as HttpContent ?? (body is null ? null : JsonContent.Create(body)),
        };
        using var response = await Api.SendAsync(request, ct);
        var text = await response.Content.ReadAsStringAsync(ct);
        return response.IsSuccessStatusCode
            ? JsonNode.Parse(text)!
            : throw new InvalidOperationException($"{method} {path}: {text}");
    }

    public async Task<T> QueryAsync<T>(string sql, CancellationToken ct)
    {
        await using var command = Database.CreateCommand(sql);
        command.CommandTimeout = 0;
        return (T)(await command.ExecuteScalarAsync(ct))!;
    }

    public async ValueTask DisposeAsync()
    {
        Api.Dispose();
        Database?.Dispose();

        // SIGTERM, which .NET cannot send, lets it stop its database.
        await Process.Start("sh", ["-c", $"kill {process.Id}"]).WaitForExitAsync();
        await process.WaitForExitAsync();
        foreach (var folder in new[] { Spools, home }.Where(Directory.Exists))
        {
            Directory.Delete(folder, recursive: true);
        }
    }

    private static Process Start(string home, params string[] arguments)
    {
        var start = new ProcessStartInfo(Path.Combine(AppContext.BaseDirectory, "gaitcloud"), [.. arguments, "--home", home])
        {
            RedirectStandardOutput = true,
        };

        // A benchmark must never reach a real installation.
        Array.ForEach(["DATABASE", "KEYS", "REDIS", "LISTEN"], setting => start.Environment.Remove($"GAITCLOUD_{setting}"));
        start.Environment["GAITCLOUD_LOG_LEVEL"] = "warning";
        return Process.Start(start)!;
    }

    private static async Task<string> RunAsync(string home, CancellationToken ct, params string[] arguments)
    {
        using var command = Start(home, arguments);
        var line = await FirstLineAsync(command, ct);
        await command.WaitForExitAsync(ct);
        return line;
    }

    private static async Task<string> FirstLineAsync(Process process, CancellationToken ct) =>
        await process.StandardOutput.ReadLineAsync(ct)
        ?? throw new BadInputException("The benchmark's server did not start; its message is above.");
}

using Npgsql;

namespace GaitCloud.Platform.Storage;

/// <summary>
/// A lock across processes, held as a lease. Postgres ends the holder's connection, and so frees the lock, once the holder
/// has been silent for <see cref="Term"/>: a process that is killed, frozen or cut off holds up nobody for longer.
/// </summary>
internal sealed class AdvisoryLock : IAsyncDisposable
{
    public static readonly TimeSpan Term = TimeSpan.FromSeconds(20);

    private const int RenewalsPerTerm = 5;

    private readonly NpgsqlConnection connection;
    private readonly CancellationTokenSource released = new();
    private readonly CancellationTokenSource lost = new();
    private readonly Task renewing;

    private AdvisoryLock(NpgsqlConnection connection)
    {
        this.connection = connection;
        BackendId = connection.ProcessID;
        renewing = RenewAsync();
    }

    /// <summary>The Postgres process that holds the lock.</summary>
    public int BackendId { get; }

    public CancellationToken Lost => lost.Token;

    public static async Task<AdvisoryLock> WaitAsync(NpgsqlDataSource dataSource, string name, CancellationToken ct)
    {
        var connection = await dataSource.OpenConnectionAsync(ct);
        try
        {
            await RunAsync(connection, $"SET idle_session_timeout = {Term.TotalMilliseconds}", null, ct);
            await RunAsync(connection, "SELECT pg_advisory_lock(hashtextextended($1, 0))", name, ct);
            return new AdvisoryLock(connection);
        }
        catch
        {
            await CloseAsync(connection);
            throw;
        }
    }

    public async ValueTask DisposeAsync()
    {
        await released.CancelAsync();
        await renewing;
        await CloseAsync(connection);
        released.Dispose();
        lost.Dispose();
    }

    /// <summary>The connection goes back to a pool, where it must neither hold the lock nor time out.</summary>
    private static async Task CloseAsync(NpgsqlConnection connection)
    {
        await using (connection)
        {
            try
            {
                await RunAsync(connection, "SELECT pg_advisory_unlock_all(); RESET idle_session_timeout", null, default);
            }
            catch (Exception error) when (error is NpgsqlException or InvalidOperationException)
            {
                // The connection is gone, and the lock with it.
            }
        }
    }

    private static async Task RunAsync(NpgsqlConnection connection, string sql, string? name, CancellationToken ct)
    {
        await using var command = new NpgsqlCommand(sql, connection);
        if (name is not null)
        {
            command.CommandTimeout = 0;
            command.Parameters.AddWithValue(name);
        }
        await command.ExecuteNonQueryAsync(ct);
    }

    /// <summary>By the real clock, since that is the one that Postgres keeps.</summary>
    private async Task RenewAsync()
    {
        using var timer = new PeriodicTimer(Term / RenewalsPerTerm);
        try
        {
            while (await timer.WaitForNextTickAsync(released.Token))
            {
                await RunAsync(connection, "SELECT 1", null, CancellationToken.None);
            }
        }
        catch (OperationCanceledException)
        {
            // Its holder has finished.
        }
        catch (NpgsqlException)
        {
            await lost.CancelAsync();
        }
    }
}

using Npgsql;

namespace GaitCloud.Platform.Storage;

/// <summary>
/// A lock across processes. Postgres frees it when its holder's connection ends, so a killed process leaves none behind.
/// </summary>
internal sealed class AdvisoryLock(NpgsqlConnection connection, string name) : IAsyncDisposable
{
    public static async Task<AdvisoryLock> WaitAsync(NpgsqlDataSource dataSource, string name, CancellationToken ct)
    {
        var connection = await dataSource.OpenConnectionAsync(ct);
        try
        {
            await CallAsync(connection, "pg_advisory_lock", name, ct);
            return new AdvisoryLock(connection, name);
        }
        catch
        {
            await connection.DisposeAsync();
            throw;
        }
    }

    public async ValueTask DisposeAsync()
    {
        await using (connection)
        {
            try
            {
                await CallAsync(connection, "pg_advisory_unlock", name, CancellationToken.None);
            }
            catch (NpgsqlException)
            {
                // The connection is gone, and the lock with it.
            }
        }
    }

    private static async Task CallAsync(NpgsqlConnection connection, string function, string name, CancellationToken ct)
    {
        await using var command = new NpgsqlCommand($"SELECT {function}(hashtextextended($1, 0))", connection)
        {
            CommandTimeout = 0,
        };
        command.Parameters.AddWithValue(name);
        await command.ExecuteNonQueryAsync(ct);
    }
}

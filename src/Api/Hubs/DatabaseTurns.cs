using System.Diagnostics.CodeAnalysis;

namespace GaitCloud.Api.Hubs;

/// <summary>
/// Lets only a few hub calls at a time use the database. A fleet that connects at once would otherwise take every pooled
/// connection from the dashboard, and the processor from the live frames. Agents spool, so waiting loses them nothing.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "Calls may still be ending at shutdown, and the semaphore holds no handle.")]
public sealed class DatabaseTurns
{
    /// <summary>A turn is mostly spent waiting for a commit, and Postgres flushes those that wait together.</summary>
    private const int TurnsPerCore = 4;

    /// <summary>Leaves most of the connection pool to requests and jobs.</summary>
    private const int MostTurns = 16;

    private readonly SemaphoreSlim turns = new(Math.Min(TurnsPerCore * Environment.ProcessorCount, MostTurns));

    public async Task<T> TakeAsync<T>(Func<Task<T>> work, CancellationToken ct)
    {
        await turns.WaitAsync(ct);
        try
        {
            return await work();
        }
        finally
        {
            turns.Release();
        }
    }

    public Task TakeAsync(Func<Task> work, CancellationToken ct) =>
        TakeAsync(
            async () =>
            {
                await work();
                return true;
            },
            ct
        );
}

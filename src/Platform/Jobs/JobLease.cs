using System.Data.Common;
using GaitCloud.Platform.Storage;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Diagnostics;

namespace GaitCloud.Platform.Jobs;

/// <summary>
/// One worker's right to run a job. It lapses when the worker falls silent, and a worker that wakes after that can commit
/// nothing: each of its transactions first checks the lease, and the next holder ends those that had passed the check.
/// </summary>
internal sealed class JobLease(Job job, AdvisoryLock held)
{
    private static readonly AsyncLocal<JobLease?> Current = new();

    /// <summary>Checks the lease, if the calling job has one, as each transaction begins.</summary>
    public static IInterceptor Check { get; } = new TransactionCheck();

    public static bool IsHeld => Current.Value is not null;

    private string LockName => $"job:{job.Id}";
    private string WritersName => $"job-writers:{job.Id}";

    /// <summary>Returns false, having done nothing, if a healthy worker has the job.</summary>
    public static async Task<bool> TryRunAsync(Store store, Job job, Func<CancellationToken, Task> work, CancellationToken ct)
    {
        await using var held = await TryTakeAsync(store, job, ct);
        if (held is null)
        {
            return false;
        }
        var lease = new JobLease(job, held);
        await lease.EndEarlierWritersAsync(store, ct);
        Current.Value = lease;
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(ct, held.Lost);
        try
        {
            await work(stop.Token);
            return true;
        }
        catch (Exception) when (held.Lost.IsCancellationRequested && !ct.IsCancellationRequested)
        {
            throw new LeaseLostException();
        }
    }

    /// <summary>Waits long enough for a silent holder's lease to lapse.</summary>
    private static async Task<AdvisoryLock?> TryTakeAsync(Store store, Job job, CancellationToken ct)
    {
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(ct);
        patience.CancelAfter(1.5 * AdvisoryLock.Term);
        try
        {
            return await store.TakeLockAsync($"job:{job.Id}", patience.Token);
        }
        catch (OperationCanceledException) when (!ct.IsCancellationRequested)
        {
            return null;
        }
    }

    /// <summary>A frozen worker's open transaction would otherwise keep its rows locked.</summary>
    private async Task EndEarlierWritersAsync(Store store, CancellationToken ct)
    {
        await using var db = store.OpenWithoutCaller();
        await db.Database.ExecuteSqlAsync(
            $"""
            SELECT pg_terminate_backend(pid, 10000) FROM pg_locks
            WHERE locktype = 'advisory' AND (classid::bigint << 32 | objid::bigint) = hashtextextended({WritersName}, 0)
            """,
            ct
        );
    }

    private async Task EnlistAsync(DbContext db, DbTransaction transaction, CancellationToken ct)
    {
        await using var command = db.Database.GetDbConnection().CreateCommand();
        command.Transaction = transaction;
        command.CommandText = """
            SELECT pg_advisory_xact_lock_shared(hashtextextended(@writers, 0));
            SELECT EXISTS (
                SELECT FROM pg_locks
                WHERE locktype = 'advisory' AND granted AND pid = @holder
                    AND (classid::bigint << 32 | objid::bigint) = hashtextextended(@lease, 0))
            """;
        command.Parameters.Add(new Npgsql.NpgsqlParameter("writers", WritersName));
        command.Parameters.Add(new Npgsql.NpgsqlParameter("holder", held.BackendId));
        command.Parameters.Add(new Npgsql.NpgsqlParameter("lease", LockName));
        await using var results = await command.ExecuteReaderAsync(ct);
        await results.NextResultAsync(ct);
        await results.ReadAsync(ct);
        if (!results.GetBoolean(0))
        {
            throw new LeaseLostException();
        }
    }

    private sealed class TransactionCheck : DbTransactionInterceptor
    {
        public override async ValueTask<DbTransaction> TransactionStartedAsync(
            DbConnection connection,
            TransactionEndEventData eventData,
            DbTransaction result,
            CancellationToken cancellationToken = default
        )
        {
            if (Current.Value is { } lease)
            {
                await lease.EnlistAsync(eventData.Context!, result, cancellationToken);
            }
            return result;
        }
    }
}

/// <summary>The job's lease has lapsed, so another worker may have it now.</summary>
internal sealed class LeaseLostException() : Exception("This worker was silent for too long, and no longer has the job.");

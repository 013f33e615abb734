using GaitCloud.Platform.Access;
using GaitCloud.Platform.Jobs;
using Microsoft.EntityFrameworkCore;
using Npgsql;

namespace GaitCloud.Platform.Storage;

/// <summary>The one way into the database: every use case opens it for a caller and the roles that it requires.</summary>
public sealed class Store(NpgsqlDataSource dataSource, TimeProvider time)
{
    private readonly DbContextOptions<GaitDb> options = GaitDb.Options(dataSource);

    public Store(NpgsqlDataSource dataSource)
        : this(dataSource, TimeProvider.System) { }

    /// <summary>The clock that every use case reads, and that its timers run on.</summary>
    public TimeProvider Time => time;

    internal DateTimeOffset Now => time.GetUtcNow();

    internal GaitDb Open(Caller caller, Roles anyOf)
    {
        caller.Require(anyOf);
        var db = new GaitDb(options) { Caller = caller, Time = time };
        if (JobLease.IsHeld)
        {
            // A save of one row would otherwise have no transaction in which to check the lease.
            db.Database.AutoTransactionBehavior = AutoTransactionBehavior.Always;
        }
        return db;
    }

    /// <summary>For plain SQL, which no filter keeps within the caller's clinic.</summary>
    internal ValueTask<NpgsqlConnection> ConnectAsync(Caller caller, Roles anyOf, CancellationToken ct)
    {
        caller.Require(anyOf);
        return dataSource.OpenConnectionAsync(ct);
    }

    /// <summary>For finding out who is calling, and for housekeeping. It sees a clinic's rows only through AcrossClinics.</summary>
    internal GaitDb OpenWithoutCaller() => new(options) { Time = time };

    /// <summary>The same in plain SQL, which sees every clinic's rows.</summary>
    internal NpgsqlCommand CommandWithoutCaller(string sql) => dataSource.CreateCommand(sql);

    /// <summary>Brings the schema up to date. Of replicas that start together, one migrates and the others wait for it.</summary>
    public async Task MigrateAsync(CancellationToken ct)
    {
        await using var db = OpenWithoutCaller();

        // The slow part of a first query is done before the lock, so that replicas do it side by side.
        var known = db.Database.GetMigrations().ToList();
        _ = db.Model;
        await using var turn = await TakeLockAsync("migrations", ct);
        var applied = (await db.Database.GetAppliedMigrationsAsync(ct)).ToList();
        if (applied.Except(known).FirstOrDefault() is { } unknown)
        {
            throw new ConflictException(
                $"The database was written by a newer GaitCloud (it has the migration {unknown}). Upgrade this one."
            );
        }
        if (applied.Count < known.Count)
        {
            await db.Database.MigrateAsync(ct);
        }
    }

    /// <summary>Runs a job under a lease that lapses if this process freezes. False if a healthy worker has the job.</summary>
    public Task<bool> TryRunJobAsync(Job job, Func<CancellationToken, Task> work, CancellationToken ct) =>
        JobLease.TryRunAsync(this, job, work, ct);

    /// <summary>Waits until no other process holds a name, then holds it until disposed.</summary>
    public async Task<IAsyncDisposable> LockAsync(string name, CancellationToken ct) => await TakeLockAsync(name, ct);

    internal Task<AdvisoryLock> TakeLockAsync(string name, CancellationToken ct) => AdvisoryLock.WaitAsync(dataSource, name, ct);

    /// <summary>Whether a failure, at any depth, was the database being away, so that the same call may work later.</summary>
    public static bool IsOutage(Exception? error) =>
        error is NpgsqlException { IsTransient: true } or LeaseLostException
        || (error is not null && IsOutage(error.InnerException));

    public async Task<bool> IsReachableAsync(CancellationToken ct)
    {
        await using var db = OpenWithoutCaller();
        return await db.Database.CanConnectAsync(ct);
    }
}

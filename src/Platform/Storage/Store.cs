using GaitCloud.Platform.Access;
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
        return new GaitDb(options) { Caller = caller, Time = time };
    }

    /// <summary>For plain SQL, which no filter keeps within the caller's clinic.</summary>
    internal ValueTask<NpgsqlConnection> ConnectAsync(Caller caller, Roles anyOf, CancellationToken ct)
    {
        caller.Require(anyOf);
        return dataSource.OpenConnectionAsync(ct);
    }

    /// <summary>For finding out who is calling, and for housekeeping. It sees a clinic's rows only through AcrossClinics.</summary>
    internal GaitDb OpenWithoutCaller() => new(options) { Time = time };

    /// <summary>Brings the schema up to date. Of replicas that start together, one migrates and the others wait for it.</summary>
    public async Task MigrateAsync(CancellationToken ct)
    {
        await using var turn = await AdvisoryLock.WaitAsync(dataSource, "migrations", ct);
        await using var db = OpenWithoutCaller();
        var unknown = (await db.Database.GetAppliedMigrationsAsync(ct)).Except(db.Database.GetMigrations()).ToList();
        if (unknown.Count > 0)
        {
            throw new ConflictException(
                $"The database was written by a newer GaitCloud (it has the migration {unknown[0]}). Upgrade this one."
            );
        }
        await db.Database.MigrateAsync(ct);
    }

    /// <summary>Waits until no other process holds a name, then holds it until disposed.</summary>
    public async Task<IAsyncDisposable> LockAsync(string name, CancellationToken ct) =>
        await AdvisoryLock.WaitAsync(dataSource, name, ct);

    /// <summary>Whether a failure, at any depth, was the database being away, so that the same call may work later.</summary>
    public static bool IsOutage(Exception? error) =>
        error is NpgsqlException { IsTransient: true } || (error is not null && IsOutage(error.InnerException));

    public async Task<bool> IsReachableAsync(CancellationToken ct)
    {
        await using var db = OpenWithoutCaller();
        return await db.Database.CanConnectAsync(ct);
    }
}

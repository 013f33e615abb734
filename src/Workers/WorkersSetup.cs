using GaitCloud.Platform;
using GaitCloud.Platform.Access;
using GaitCloud.Platform.Jobs;
using Hangfire;
using Hangfire.AspNetCore;
using Hangfire.Dashboard;
using Hangfire.PostgreSql;
using Hangfire.PostgreSql.Factories;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace GaitCloud.Workers;

/// <summary>Adds the job queue and its workers to a host.</summary>
public static class WorkersSetup
{
    /// <summary>
    /// Hangfire's own tables. They hold only ids, and are rebuilt from the jobs' rows, so a backup leaves them out.
    /// </summary>
    public const string Schema = "hangfire";

    /// <summary>Every role needs this, to enqueue.</summary>
    public static IServiceCollection AddJobQueue(this IServiceCollection services, PlatformSettings settings)
    {
        // A sliding timeout restarts a killed worker's job within seconds, and leaves a long healthy one alone.
        var options = new PostgreSqlStorageOptions
        {
            SchemaName = Schema,
            EnableLongPolling = true,
            QueuePollInterval = TimeSpan.FromSeconds(1),
            UseSlidingInvisibilityTimeout = true,
            InvisibilityTimeout = TimeSpan.FromSeconds(20),
        };
        services.AddSingleton<JobStorage>(_ => new PostgreSqlStorage(
            new NpgsqlConnectionFactory(settings.Database, options),
            options
        ));

        // Hangfire keeps its activator and its logger in statics. These two stay right when a process holds several hosts in turn.
        services.AddSingleton<JobActivator, AspNetCoreJobActivator>();
        services.AddHangfire(
            (provider, hangfire) =>
                hangfire.UseLogProvider(
                    new AspNetCoreLogProvider(
                        new LoggerFactory(
                            provider.GetServices<ILoggerProvider>(),
                            provider.GetRequiredService<IOptions<LoggerFilterOptions>>().Value
                        )
                    )
                )
        );
        services.AddSingleton<HangfireQueue>();
        services.AddSingleton<IJobQueue>(provider => provider.GetRequiredService<HangfireQueue>());
        return services;
    }

    public static IServiceCollection AddWorkers(this IServiceCollection services)
    {
        services.AddSingleton<JobRunner>();
        services.AddSingleton<TrainingJob>();
        services.AddHostedService<HousekeepingLoop>();

        // Each queue has a worker of its own, so a patient's fine-tune never waits behind a base training or a large import.
        foreach (var queue in HangfireQueue.Queues)
        {
            services.AddHangfireServer(server =>
            {
                server.ServerName = $"{Environment.MachineName}:{queue}";
                server.Queues = [queue];
                server.WorkerCount = 1;

                // One of them is enough to run Hangfire's schedulers and tidy its tables.
                server.IsLightweightServer = queue != HangfireQueue.Queues.First();
            });
        }
        return services;
    }

    /// <summary>Creates or upgrades Hangfire's tables.</summary>
    public static void PrepareJobQueue(this IServiceProvider services) => services.GetRequiredService<JobStorage>();

    /// <summary>Read-only, since a job is cancelled or repeated through its own record.</summary>
    public static void MapJobDashboard(this IEndpointRouteBuilder app) =>
        app.MapHangfireDashboard(
                "/jobs",
                new DashboardOptions
                {
                    DashboardTitle = "GaitCloud jobs",
                    DisplayStorageConnectionString = false,
                    IsReadOnlyFunc = _ => true,
                    Authorization = [],
                    AsyncAuthorization = [new OperatorsOnly()],
                }
            )
            .RequireAuthorization();

    private sealed class OperatorsOnly : IDashboardAsyncAuthorizationFilter
    {
        public Task<bool> AuthorizeAsync(DashboardContext context)
        {
            var http = context.GetHttpContext();
            return http
                .RequestServices.GetRequiredService<ClinicService>()
                .MaySeeJobsAsync(Caller.From(http.User), http.RequestAborted);
        }
    }
}

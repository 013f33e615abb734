using GaitCloud.Platform;
using GaitCloud.Platform.Storage;
using Microsoft.AspNetCore.Diagnostics.HealthChecks;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using OpenTelemetry;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;
using StackExchange.Redis;

namespace GaitCloud.Cli.Hosting;

/// <summary>Logs, health checks, metrics and traces.</summary>
internal static class Observability
{
    public static void AddObservability(this WebApplicationBuilder builder, Settings settings)
    {
        builder.Logging.ClearProviders().AddConsole(console => console.LogToStandardErrorThreshold = LogLevel.Trace);
        _ = settings.LogsJson
            ? builder.Logging.AddJsonConsole(json => (json.TimestampFormat, json.UseUtcTimestamp) = ("O", true))
            : builder.Logging.AddSimpleConsole(text => (text.SingleLine, text.TimestampFormat) = (true, "HH:mm:ss "));

        // Below warnings, the frameworks log addresses and queries, which may hold a name that someone searched for.
        builder
            .Logging.SetMinimumLevel(settings.LogLevel > LogLevel.Warning ? settings.LogLevel : LogLevel.Warning)
            .AddFilter("GaitCloud", settings.LogLevel)
            .AddFilter("GaitCloud.Platform.Access.BearerTokenHandler", LogLevel.Warning)
            .AddFilter("Microsoft.AspNetCore.DataProtection", LogLevel.Error);

        builder.Services.AddHealthChecks().AddCheck<Dependencies>("dependencies");
        if (settings.ExportsTelemetry)
        {
            builder
                .Services.AddOpenTelemetry()
                .ConfigureResource(resource => resource.AddService("gaitcloud"))
                .WithMetrics(metrics =>
                    metrics.AddAspNetCoreInstrumentation().AddMeter(Telemetry.Name, "Npgsql", "System.Runtime")
                )
                .WithTracing(traces => traces.AddAspNetCoreInstrumentation().AddSource(Telemetry.Name))
                .UseOtlpExporter();
        }
    }

    public static void MapHealth(this WebApplication app)
    {
        app.MapHealthChecks("/health");
        app.MapHealthChecks("/health/live", new HealthCheckOptions { Predicate = _ => false });
    }

    /// <summary>Without Redis a replica still stores every sample, so that only degrades it.</summary>
    private sealed class Dependencies(Store store, IConnectionMultiplexer? redis = null) : IHealthCheck
    {
        public async Task<HealthCheckResult> CheckHealthAsync(
            HealthCheckContext context,
            CancellationToken cancellationToken = default
        ) =>
            !await store.IsReachableAsync(cancellationToken) ? HealthCheckResult.Unhealthy("Postgres cannot be reached.")
            : redis is { IsConnected: false } ? HealthCheckResult.Degraded("Redis cannot be reached.")
            : HealthCheckResult.Healthy();
    }
}

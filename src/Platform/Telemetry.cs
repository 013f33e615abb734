using System.Diagnostics;
using System.Diagnostics.Metrics;

namespace GaitCloud.Platform;

/// <summary>
/// What the platform measures about itself. No tag names a patient, and nothing leaves the process unless an exporter is set.
/// </summary>
public static class Telemetry
{
    public const string Name = "GaitCloud";

    private static readonly Meter Meter = new(Name);

    public static ActivitySource Traces { get; } = new(Name);

    public static Counter<long> ValuesStored { get; } = Meter.CreateCounter<long>("gaitcloud.ingest.values", "{value}");

    public static Counter<long> FramesDropped { get; } = Meter.CreateCounter<long>("gaitcloud.live.dropped", "{frame}");

    public static Histogram<double> JobSeconds { get; } = Meter.CreateHistogram<double>("gaitcloud.job.duration", "s");
}

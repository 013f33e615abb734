using GaitCloud.Domain.Recordings;
using GaitCloud.Protocol;

namespace GaitCloud.Inference.Device;

/// <summary>What one step gave. The arrays are empty, and the label null, where it has no such output.</summary>
/// <param name="Step">Counted from 0; it ended at (Step + 1) / rate.</param>
public sealed record StepOutput(long Step, StepStatus Status)
{
    /// <summary>Degrees, ordered [joint × horizons + horizon].</summary>
    public float[] Values { get; init; } = [];

    public float[] Low { get; init; } = [];
    public float[] High { get; init; } = [];
    public string? Label { get; init; }
    public float Confidence { get; init; }

    /// <summary>A bit for each value of a sample, set where that channel is faulty.</summary>
    public ulong FaultyColumns { get; init; }
}

/// <summary>What a manifest adds to a package.</summary>
public sealed record EvaluatorOptions
{
    /// <summary>Has no effect on a model that cannot adapt.</summary>
    public bool Adapt { get; init; }

    /// <summary>How much of a corrective reference's departure from the wearer's own gait to add, from 0 to 100.</summary>
    public int StrengthPercent { get; init; }

    /// <summary>
    /// Null leaves the outputs unbounded. Otherwise a joint that is not named gets the built-in limits, as on a device.
    /// </summary>
    public IReadOnlyList<MotionLimit>? Limits { get; init; }
}

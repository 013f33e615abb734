using GaitCloud.Domain.Recordings;
using GaitCloud.Inference.Models;
using GaitCloud.Platform.Recordings;
using GaitCloud.Protocol;
using GaitCloud.Protocol.Updates;

namespace GaitCloud.Platform.Fleet;

/// <summary>What a device measures and can run, as far as that decides which models suit it.</summary>
internal sealed record Rig(IReadOnlyList<string> Channels, double RateHz, int RuntimeVersion)
{
    public bool IsFirstRuntime => RuntimeVersion <= DeviceUnits.FirstRuntimeVersion;

    public int MostModels => IsFirstRuntime ? 1 : Manifest.MaxModels;

    /// <summary>The legs that its channels name; one null if they name none.</summary>
    public IReadOnlyList<Side?> Legs =>
        Channels
            .Select(name => ChannelName.Parse(name).Side)
            .Where(side => side is not null)
            .Distinct()
            .Order()
            .DefaultIfEmpty()
            .ToList();

    /// <summary>A present-day device with the sensors of these trials.</summary>
    /// <param name="withDerived">As if it also measured the angles that were derived from their IMUs.</param>
    public static Rig Of(IEnumerable<Trial> trials, bool withDerived = false)
    {
        var streams = trials.SelectMany(trial => trial.Streams).Where(stream => withDerived || !stream.IsEstimated).ToList();
        var rateHz = streams.Select(stream => stream.RateHz).DefaultIfEmpty().Max();
        return new Rig([.. streams.SelectMany(stream => stream.Channels).Distinct()], rateHz, DeviceUnits.RuntimeVersion);
    }

    /// <summary>Why it cannot run a model; null if it can.</summary>
    public string? Obstacle(ModelSignature signature)
    {
        // Only a forecaster was tested without its other sensors, and the first runtime refuses even that.
        var absent = signature.InputNames.Except(Channels).ToList();
        var needsAll = IsFirstRuntime || signature.RequiredNames.Count == 0;
        return RigFit.Obstacle(signature, Channels, RateHz)
            ?? (needsAll && absent.Count > 0 ? $"It needs {string.Join(", ", absent)}, which the device lacks." : null);
    }
}

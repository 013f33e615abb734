using GaitCloud.Domain.Evaluations;
using GaitCloud.Domain.Fret;
using GaitCloud.Domain.Recordings;
using GaitCloud.Platform.Access;
using GaitCloud.Platform.Auditing;
using GaitCloud.Platform.Recordings;
using GaitCloud.Platform.Storage;

namespace GaitCloud.Platform.Models;

/// <summary>By default: a knee angle, with the settings that a device falls back to.</summary>
public sealed record FretQuery(
    string? Channel = null,
    double RateHz = FretFallback.RateHz,
    int Window = FretFallback.Window,
    int Horizon = FretFallback.Horizon
);

public sealed class FretService(Store store, AuditLog audit)
{
    /// <summary>These keep the answer quick enough to give at once, with no job.</summary>
    public const int MostSteps = 20_000,
        LongestWindow = 500;

    public static string DefaultChannel(IEnumerable<SampleStream> streams) =>
        streams.SelectMany(stream => stream.Channels).MinBy(name => name.StartsWith(ChannelName.Knee) ? 0 : 1)!;

    public async Task<Evaluation> EvaluateAsync(Caller caller, Guid trialId, FretQuery query, CancellationToken ct)
    {
        await using var db = store.Open(caller, Allow.ReadData);
        var trial = await db.Trials.GetAsync(trialId, ct);
        Input.Range(query.RateHz, "The rate in Hz", 10, 1000);
        Input.Range(query.Window, "The window in steps", 7, LongestWindow);
        await audit.ReadAsync(db, "signals", trial.PatientId, ct, trialId);
        var name = query.Channel ?? DefaultChannel(trial.Streams);
        trial.RequireChannels([name]);
        var endS = Math.Min(trial.KeptEndS, trial.KeptStartS + MostSteps / query.RateHz);
        var recording = await db.ReadAsync(trial, trial.KeptStartS, endS, name.Equals, ct);
        return FretEvaluation.Of(recording.Require(name), query.RateHz, query.Window, query.Horizon);
    }
}

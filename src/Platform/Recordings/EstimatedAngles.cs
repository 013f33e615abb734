using GaitCloud.Domain.Angles;
using GaitCloud.Domain.Recordings;
using GaitCloud.Platform.Storage;
using Microsoft.EntityFrameworkCore;

namespace GaitCloud.Platform.Recordings;

/// <summary>Keeps the angles that a trial's IMUs give as one more stream, after those that were recorded, which never change.</summary>
internal static class EstimatedAngles
{
    private const int RowsPerChunk = 400;

    /// <summary>Deriving holds the IMUs' channels in memory. This is over three hours of seven IMUs at 100 Hz.</summary>
    private const long MostValues = 50_000_000;

    public static bool IsFinding(QualityFinding finding) =>
        finding.Kind is ImuAngles.Estimated or ImuAngles.NotDerived or ImuAngles.Disagrees;

    /// <summary>Its IMUs can give angles, and have not been asked since its last samples came.</summary>
    public static bool AreDue(Trial trial) =>
        trial.DerivedAtSampleCount != trial.SampleCount && ImuAngles.Derivable([.. trial.ChannelNames]).Any();

    public static async Task<DerivedAngles> DeriveAsync(GaitDb db, Trial trial, CancellationToken ct)
    {
        var recorded = trial.Streams.Where(stream => !stream.IsEstimated).ToList();
        var wanted = recorded.SelectMany(stream => stream.Channels).Where(ImuAngles.Reads).ToHashSet();
        if (trial.DurationS * recorded.Sum(stream => stream.RateHz * stream.Channels.Count(wanted.Contains)) > MostValues)
        {
            var tooLong =
                $"Its IMUs hold over {MostValues:N0} values, too many to derive angles from at once. Split the recording.";
            return new DerivedAngles(new Recording([]), [new QualityFinding(ImuAngles.NotDerived, null, tooLong)]);
        }
        return ImuAngles.Derive(await db.ReadAsync(trial, 0, trial.DurationS, wanted.Contains, ct));
    }

    /// <summary>Within the caller's transaction, which saves the rest.</summary>
    public static async Task ReplaceAsync(GaitDb db, Trial trial, DerivedAngles derived, CancellationToken ct)
    {
        var recorded = trial.Streams.Where(stream => !stream.IsEstimated).ToList();
        var index = recorded.Count;
        await db.Chunks.Where(chunk => chunk.TrialId == trial.Id && chunk.Stream == index).ExecuteDeleteAsync(ct);
        trial.Streams = recorded;
        trial.Quality = [.. trial.Quality.Where(finding => !IsFinding(finding)), .. derived.Findings];
        trial.DerivedAtSampleCount = trial.SampleCount;

        var angles = derived.Recording.Channels.Where(channel => channel.IsEstimated).ToList();
        if (angles.Count == 0)
        {
            return;
        }
        trial.Streams =
        [
            .. recorded,
            new SampleStream(angles[0].RateHz, angles.ConvertAll(angle => angle.Name)) { IsEstimated = true },
        ];
        foreach (var rows in Enumerable.Range(0, angles[0].Values.Length).Chunk(RowsPerChunk))
        {
            float[] values = [.. rows.SelectMany(row => angles.Select(angle => angle.Values[row]))];
            db.Add(Chunk.Pack(trial.Id, index, rows[0], values, angles.Count));
        }
    }
}

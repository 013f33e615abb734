using GaitCloud.Agent.Spooling;
using GaitCloud.Protocol.Hub;
using Microsoft.AspNetCore.SignalR;

namespace GaitCloud.Agent.Server;

/// <summary>Moves the spool to the server. Samples leave the disk only once the server has said that they are committed.</summary>
public sealed class Uploader(Spool spool, ServerClient server)
{
    private const int BatchValues = 64 * 1024;

    private readonly HashSet<Guid> opened = [];

    /// <summary>
    /// Sends all that there is. A trial that is refused stays on disk, holds up no other, and is thrown for at the end.
    /// </summary>
    public async Task UploadAsync(CancellationToken cancel)
    {
        Exception? refusal = null;
        foreach (var trial in spool.Trials)
        {
            try
            {
                await UploadAsync(trial, cancel);
            }
            catch (Exception error)
            {
                // The server may since have been restored from a backup, so ask again where it stands.
                opened.Remove(trial.Header.TrialId);
                if (error is not HubException)
                {
                    throw;
                }
                refusal = error;
            }
        }
        if (refusal is not null)
        {
            throw new HubException($"A recording stays in the spool: {refusal.Message}", refusal);
        }
    }

    private async Task UploadAsync(SpooledTrial trial, CancellationToken cancel)
    {
        var id = trial.Header.TrialId;
        if (!opened.Contains(id))
        {
            trial.MarkCommitted(await server.OpenTrialAsync(trial.Header, cancel));
            opened.Add(id);
        }
        // Read first: an end seen after the last batch could have samples before it that were not sent.
        var end = trial.EndSample;
        var goal = trial.NextSample;
        while (trial.Committed < goal && trial.ReadBatch(BatchValues) is { } batch)
        {
            var committed = await server.UploadAsync(batch, cancel);
            trial.MarkCommitted(
                committed > batch.FirstSample ? committed : throw new HubException("The server did not store a batch.")
            );
        }
        if (end is { } endSample)
        {
            await server.CloseTrialAsync(new TrialEnd(id, Math.Max(endSample, trial.Committed)), cancel);
            spool.Remove(trial);
            opened.Remove(id);
        }
    }
}

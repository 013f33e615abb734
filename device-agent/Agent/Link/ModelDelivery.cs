using GaitCloud.Protocol.Frames;
using GaitCloud.Protocol.Hub;
using GaitCloud.Protocol.Updates;

namespace GaitCloud.Agent.Link;

/// <summary>
/// Brings a device's key and manifest to what the server wants. The device's own status says how far that has got.
/// </summary>
public static class ModelDelivery
{
    public static async Task GiveKeysAsync(
        DeviceLink link,
        Func<DeviceStatus> status,
        byte[] firstKey,
        byte[][] statements,
        CancellationToken cancel
    )
    {
        if (status().Key is null)
        {
            await link.RequestAsync(FrameType.Provision, firstKey, cancel);
        }
        foreach (var statement in statements.Where(statement => status().Key is { } key && KeyStatement.Replaces(statement, key)))
        {
            await link.RequestAsync(FrameType.ReplaceKey, statement, cancel);
        }
    }

    /// <summary>Offers a manifest, and sends what the device still lacks of its package.</summary>
    /// <param name="goOn">Asked before each block, with the number of bytes that the device has.</param>
    public static async Task InstallAsync(
        DeviceLink link,
        Func<DeviceStatus> status,
        byte[] manifest,
        byte[] package,
        Func<int, bool> goOn,
        CancellationToken cancel
    )
    {
        var result = await link.RequestAsync(FrameType.Manifest, manifest, cancel);
        while (status().UpdateStage == UpdateStage.Transferring && result.Received < package.Length && goOn(result.Received))
        {
            result = await link.RequestAsync(FrameType.Block, Frame.BlockPayload(package, result.Received), cancel);
        }
    }

    internal static UpdateReport? Progress(DeviceStatus status, int receivedBytes, Manifest? wanted)
    {
        var sequence = status.UpdateSequence;
        var models = wanted?.Sequence == sequence ? wanted.Models : [];
        var totalBytes = models.Where(model => model.Placement == ModelPlacement.Device).Sum(model => (long)model.Size);
        return status.UpdateStage switch
        {
            UpdateStage.Transferring => new UpdateReport(
                sequence,
                UpdateReport.Transferring,
                (int)Math.Min(100, 100L * receivedBytes / Math.Max(1, totalBytes)),
                null
            ),
            UpdateStage.WaitingForRest => new UpdateReport(sequence, UpdateReport.WaitingForRest, 100, null),
            UpdateStage.Refused => new UpdateReport(sequence, UpdateReport.Refused, 0, status.Refusal.Reason())
            {
                RefusedDigest = status.RefusedModel is { } index ? models.ElementAtOrDefault(index)?.Digest : null,
            },
            _ => null,
        };
    }
}

using System.IO.Hashing;
using System.Runtime.InteropServices;
using GaitCloud.Agent.Spooling;
using GaitCloud.Protocol.Frames;
using GaitCloud.Protocol.Updates;

namespace GaitCloud.Device.Tests;

/// <summary>
/// Fixtures/v1 holds what the first version of each format looks like, made from random weights and a simulated walk.
/// Devices and agents in the field hold such files, so these are never made again: a later version adds a folder.
/// </summary>
public class FixtureTests
{
    private static readonly string Folder = Path.Combine(TestPaths.Repository, "tests", "Device.Tests", "Fixtures", "v1");

    [Fact]
    public void A_spool_of_version_1_opens()
    {
        using var spool = new Spool(Path.Combine(Folder, "spool"));
        var trial = Assert.Single(spool.Trials);
        Assert.Equal(
            (Replay.Wearer, 100, 350L, 300),
            (trial.Header.Wearer, trial.Header.RateHz, trial.EndSample, trial.WaitingSamples)
        );
        Assert.Equal(Legs.Setup.Channels, trial.Header.Channels);
        Assert.Equal(3151166109u, Crc32.HashToUInt32(MemoryMarshal.AsBytes<float>(trial.ReadBatch(1000)!.Values)));
    }

    [Fact]
    public void A_package_and_a_manifest_of_version_1_install_and_give_the_forecasts_that_they_always_did()
    {
        byte[] Read(string name) => File.ReadAllBytes(Path.Combine(Folder, name));
        using var spool = new Spool(Path.Combine(Folder, "spool"));
        var rows = spool.Trials[0].ReadBatch(1000)!.Values.Chunk(Legs.Setup.Channels.Count).ToList();
        var options = new EvaluatorOptions { Adapt = true, Limits = Manifest.Read(Read("manifest")).Limits };
        var evaluator = new DeviceEvaluator(
            ModelPackage.Read(Read("model.gcpkg")),
            Legs.Setup.Channels,
            Legs.Setup.RateHz,
            options
        );
        var steps = rows.Select(row => evaluator.Push(row)).OfType<StepOutput>().ToList();
        var replay = BuiltFirmware.Sanitized(
            new RigCommands()
                .Boot(Legs.Setup)
                .Wearer(Replay.Wearer)
                .AtRest(true)
                .Receive(FrameType.Provision, Read("public-key"))
                .Install(Read("manifest"), Read("model.gcpkg"))
                .Samples(rows)
        );

        Assert.Equal(0, replay.StepsDifferingFrom(steps));
        Assert.Equal([-0.71875f, 1.875f, -20, -20, 14.6328125f], steps[^1].Values[..5]);
    }
}

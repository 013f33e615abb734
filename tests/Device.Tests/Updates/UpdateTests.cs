using GaitCloud.Learning.Compiler;
using GaitCloud.Protocol.Frames;
using GaitCloud.Protocol.Updates;

namespace GaitCloud.Device.Tests.Updates;

public class UpdateTests
{
    private static readonly byte[] Old = Networks.Bytes(seed: 1);
    private static readonly byte[] New = Networks.Bytes(seed: 2);

    [Theory]
    [InlineData("altered manifest", DeviceError.Signature)]
    [InlineData("another server's key", DeviceError.Signature)]
    [InlineData("altered package", DeviceError.Digest)]
    [InlineData("replayed", DeviceError.Replayed)]
    [InlineData("too large for flash", DeviceError.TooLarge)]
    [InlineData("too large for RAM", DeviceError.NoMemory)]
    [InlineData("another device", DeviceError.OtherDevice)]
    [InlineData("another patient", DeviceError.OtherWearer)]
    [InlineData("newer runtime", DeviceError.NewerRuntime)]
    [InlineData("package for a newer runtime", DeviceError.NewerRuntime)]
    [InlineData("failing self-test", DeviceError.SelfTest)]
    [InlineData("missing sensor", DeviceError.MissingChannel)]
    [InlineData("too fast", DeviceError.Rate)]
    [InlineData("not a package", DeviceError.Malformed)]
    public void A_bad_update_is_refused_with_its_reason_and_the_old_model_keeps_running(string fault, DeviceError reason)
    {
        var parsed = ModelPackage.Read(New);
        var package = fault switch
        {
            "too large for RAM" => Networks.Compile(
                Networks.Over(
                    [new RunningMeanLayer(FloatLayer.Input, 2000)],
                    new FloatForecastHead(0, [new FloatJoint(0, 0, 1)], Horizons: 7)
                )
            ),
            "package for a newer runtime" => (parsed with { RuntimeVersion = DeviceUnits.RuntimeVersion + 1 }).ToBytes(),
            "failing self-test" => (parsed with { TestCrc = parsed.TestCrc + 1 }).ToBytes(),
            "missing sensor" => (
                parsed with
                {
                    Channels = [.. parsed.Channels.Select(old => old with { Name = "hip" })],
                }
            ).ToBytes(),
            "too fast" => (parsed with { StepRateMillihertz = 200_000 }).ToBytes(),
            "not a package" => New[4..],
            _ => New,
        };
        var good = For(package, sequence: 6);
        var manifest = (
            fault switch
            {
                "replayed" => good with { Sequence = 5 },
                "too large for flash" => good with { Model = good.Model! with { Size = DeviceCapacity.Standard.FlashBytes + 1 } },
                "another device" => good with { HardwareId = new string('1', 32) },
                "another patient" => good with { Wearer = "another" },
                "newer runtime" => good with { Model = good.Model! with { RuntimeVersion = DeviceUnits.RuntimeVersion + 1 } },
                _ => good,
            }
        ).Sign(fault == "another server's key" ? SigningKey.Create() : Replay.Key);
        manifest[^66] ^= (byte)(fault == "altered manifest" ? 1 : 0);
        byte[] sent = fault == "altered package" ? [.. package[..700], (byte)~package[700], .. package[701..]] : package;

        var walk = Legs.Walk(1);
        var replay = BuiltFirmware.Sanitized(RunningOld().Install(manifest, sent).Samples(walk.Rows()));

        Assert.Equal((UpdateStage.Refused, reason), (replay.LastStatus.UpdateStage, replay.LastStatus.Refusal));
        Assert.Equal((ManifestModel.DigestOf(Old), 5), (replay.LastStatus.RunningDigest, replay.LastStatus.HighestSequence));
        Assert.Equal(0, replay.StepsDifferingFrom([.. DeviceEvaluator.Run(ModelPackage.Read(Old), walk, new() { Limits = [] })]));
        Assert.DoesNotContain("error", reason.Reason());
    }

    [Fact]
    public void The_old_model_runs_undisturbed_through_a_transfer_and_until_the_wearer_rests()
    {
        var walk = Legs.Walk(2);
        var commands = RunningOld()
            .AtRest(false)
            .Samples(walk.Rows().Take(77))
            .Install(Signed(New, 6), New)
            .Samples(walk.Rows().Skip(77));
        var waiting = BuiltFirmware.Sanitized(commands);
        Assert.Equal((UpdateStage.WaitingForRest, 5), (waiting.LastStatus.UpdateStage, waiting.LastStatus.RunningSequence));
        Assert.Equal(
            0,
            waiting.StepsDifferingFrom([.. DeviceEvaluator.Run(ModelPackage.Read(Old), walk, new() { Limits = [] })])
        );
        Assert.Equal(ManifestModel.DigestOf(New), Status(commands.AtRest(true)).RunningDigest);
    }

    [Fact]
    public void A_waiting_update_is_dropped_when_it_is_withdrawn_or_its_wearer_leaves()
    {
        RigCommands Waiting() => RunningOld().AtRest(false).Install(Signed(New, 6), New);
        Assert.Equal(5, Status(Waiting().Receive(FrameType.Cancel, []).AtRest(true)).HighestSequence);
        Assert.Equal(5, Status(Waiting().Wearer("another").AtRest(true)).HighestSequence);
    }

    [Fact]
    public void A_lost_block_and_a_restart_cost_only_what_was_not_yet_safe_in_flash()
    {
        var package = Networks.Compile(new RandomNetworks(1).PaperSized());
        var manifest = Signed(package, 6);
        var commands = RunningOld()
            .Install(manifest, package[..(20 * Frame.BlockBytes)])
            .Receive(FrameType.Block, Frame.BlockPayload(package, 21 * Frame.BlockBytes));
        Assert.Equal(20 * Frame.BlockBytes, Status(commands.Receive(FrameType.Manifest, manifest)).Received);
        Assert.Equal(4096, Status(Restart(commands).Receive(FrameType.Manifest, manifest)).Received);
        Assert.Equal(ManifestModel.DigestOf(package), Status(commands.Install(manifest, package)).RunningDigest);
    }

    [Fact]
    public void A_rollback_needs_a_new_manifest_but_no_transfer()
    {
        var commands = RunningOld().Install(Signed(New, 6), New);
        Assert.Equal(DeviceError.Replayed, Status(commands.Install(Signed(Old, 5), [])).Refusal);
        Assert.Equal(ManifestModel.DigestOf(Old), Status(commands.Install(Signed(Old, 7), [])).RunningDigest);
    }

    [Fact]
    public void A_model_runs_only_for_its_wearer_who_is_unknown_after_a_restart()
    {
        var commands = RunningOld().AtRest(false).Wearer("another").Samples(Legs.Walk(3).Rows());
        var replay = BuiltFirmware.Sanitized(commands);
        Assert.Null(replay.LastStatus.RunningDigest);
        Assert.Equal([StepStatus.WarmingUp, StepStatus.Fallback], replay.Outputs.Select(output => output.Status).Distinct());

        Assert.Equal(5, Status(commands.Wearer(Replay.Wearer)).RunningSequence);
        Assert.Equal((0, false), (Status(commands.Boot(Legs.Setup)).RunningSequence, Status(commands).WearerTold));
        Assert.Equal(5, Status(commands.Wearer(Replay.Wearer)).RunningSequence);
        Assert.Equal(0, Status(commands.Wearer(Replay.Wearer + " and too much more")).RunningSequence);
    }

    [Fact]
    public void Only_the_old_key_can_name_a_new_one_and_is_then_worth_nothing()
    {
        var next = SigningKey.FromPem(SigningKey.Create().ToPem());
        var forged = KeyStatement.Sign(next, next.PublicKey);
        Replay.Key.PublicKey.CopyTo(forged, 8);
        var commands = RunningOld().Receive(FrameType.Provision, next.PublicKey).Receive(FrameType.ReplaceKey, forged);
        Assert.Equal(Replay.Key.PublicKey, Status(commands).Key);

        Restart(commands.Receive(FrameType.ReplaceKey, KeyStatement.Sign(Replay.Key, next.PublicKey)));
        Assert.Equal(5, Status(commands).RunningSequence);
        Assert.Equal(DeviceError.Signature, Status(commands.Install(Signed(New, 6), New)).Refusal);
        Assert.Equal(6, Status(commands.Install(For(New, 6).Sign(next), New)).RunningSequence);
    }

    [Fact]
    public void A_device_without_a_key_takes_nothing() =>
        Assert.Equal(
            DeviceError.NoKey,
            Status(new RigCommands().Boot(Legs.Setup).Wearer(Replay.Wearer).Install(Signed(New, 1), New)).Refusal
        );

    [Fact]
    public void A_manifest_reads_back_as_it_was_signed()
    {
        MotionLimit[] limits =
        [
            .. Enumerable.Range(0, 8).Select(i => new MotionLimit($"ankle_dorsiflexion_{i}_deg", -10.5, 20 + i, 300)),
        ];
        var manifest = For(New, long.MaxValue) with
        {
            Limits = limits,
            Model = ManifestModel.For(New) with { Adapt = true, StrengthPercent = 35 },
        };
        var bytes = manifest.Sign(Replay.Key);
        var read = Manifest.Read(bytes);

        Assert.Equal(limits, read.Limits);
        Assert.Equal(manifest, read with { Limits = limits });
        Assert.True(SigningKey.HasSigned(Replay.Key.PublicKey, bytes));
        Assert.Equal(long.MaxValue, Status(RunningOld().Install(bytes, New)).RunningSequence);
    }

    private static Manifest For(byte[] package, long sequence) =>
        new(Replay.HardwareId, Replay.Wearer, sequence, [], ManifestModel.For(package));

    private static byte[] Signed(byte[] package, long sequence) => For(package, sequence).Sign(Replay.Key);

    private static RigCommands RunningOld() =>
        Replay.Provisioned(Legs.Setup with { MemoryBytes = 16384 }).Install(Signed(Old, 5), Old);

    private static RigCommands Restart(RigCommands commands) => commands.Boot(Legs.Setup).Wearer(Replay.Wearer).AtRest(true);

    private static DeviceStatus Status(RigCommands commands) => BuiltFirmware.Sanitized(commands).LastStatus;
}

using GaitCloud.Domain;

namespace GaitCloud.Protocol.Package;

/// <summary>Network input = (value − Offset) × Multiplier ≫ Shift, in the channel's raw units.</summary>
public sealed record Feature(byte Channel, FeatureKind Kind, byte Shift, int Offset, int Multiplier);

/// <param name="Offset">In 1/1024°.</param>
/// <param name="Scale">Degrees for each unit of the head's layer, times 65,536.</param>
public sealed record Joint(byte Channel, int Offset, int Scale);

/// <summary>Turns a layer's output into forecasts of <see cref="Joints"/>, or into one of <see cref="Labels"/>.</summary>
/// <param name="Tensor">Counted as <see cref="Layer.Sources"/> are.</param>
public sealed record Head(byte Tensor)
{
    public IReadOnlyList<Joint> Joints { get; init; } = [];
    public IReadOnlyList<string> Labels { get; init; } = [];
    public ushort Horizons { get; init; }
    public bool Relative { get; init; }
    public bool FedBack { get; init; }

    /// <summary>The half-widths below and above each forecast; 0 for a model without intervals.</summary>
    public byte LowerTensor { get; init; }

    public byte UpperTensor { get; init; }

    /// <summary>A corrective reference's departure from each forecast at full strength; 0 for a model without one.</summary>
    public byte CorrectionTensor { get; init; }

    /// <summary>A forecaster's largest mean half-width in 1/128°, or a classifier's least confidence in 1/32,768.</summary>
    public ushort LowConfidence { get; init; }

    /// <summary>In 1/65,536; 0 for a model that cannot adapt.</summary>
    public ushort AdaptStep { get; init; }

    /// <summary>In 1/128°.</summary>
    public ushort AdaptErrorClip { get; init; }

    /// <summary>In 1/128°.</summary>
    public ushort AdaptMaxCorrection { get; init; }

    public bool HasIntervals => LowerTensor != 0;

    public int ValueCount => Joints.Count * Horizons;
}

/// <summary>A model as the device runs it. docs/byte-formats.md fixes its bytes.</summary>
public sealed record ModelPackage(
    uint StepRateMillihertz,
    IReadOnlyList<InputChannel> Channels,
    IReadOnlyList<Feature> Features,
    IReadOnlyList<Layer> Layers,
    Head Head
)
{
    public const int MaxJoints = 8;

    public ushort RuntimeVersion { get; init; } = DeviceUnits.RuntimeVersion;
    public ushort WarmUpSteps { get; init; }

    /// <summary>The first step after a reset, counted from 1, that has an output.</summary>
    public ushort FirstOutputStep { get; init; } = 1;

    public ushort OutputEverySteps { get; init; } = 1;
    public short FeatureLimit { get; init; } = short.MaxValue;

    /// <summary>One sample of every channel for each step of the self-test.</summary>
    public float[] TestSamples { get; init; } = [];

    /// <summary>The CRC-32 of every layer's output at every step of the self-test.</summary>
    public uint TestCrc { get; init; }

    public double StepRateHz => StepRateMillihertz / 1000.0;

    public IReadOnlyList<string> JointNames => [.. Head.Joints.Select(joint => Channels[joint.Channel].Name)];

    /// <summary>Throws <see cref="BadInputException"/> unless the bytes are a whole package that this version can run.</summary>
    public static ModelPackage Read(ReadOnlySpan<byte> bytes) => PackageFormat.Read(bytes);

    public byte[] ToBytes() => PackageFormat.Write(this);

    public IReadOnlyList<LayerPlan> Plan() => LayerPlan.Of(Features.Count, Layers);

    /// <summary>Makes the checks that the firmware makes, so that what compiles is never refused for its form.</summary>
    public void Validate()
    {
        Require(StepRateMillihertz > 0 && FirstOutputStep > 0 && OutputEverySteps > 0 && FeatureLimit > 0, "has no step rate");
        Require(Channels.Count is > 0 and <= DeviceUnits.MaxChannels, $"must read from 1 to {DeviceUnits.MaxChannels} channels");
        Require(
            Channels.All(channel => channel is { Group: <= InputChannel.MaxGroup, FractionBits: >= -64 and <= 64 }),
            "has a bad channel"
        );
        Require(
            Features.Count is > 0 and <= ushort.MaxValue && Layers.Count is > 0 and <= byte.MaxValue,
            "has no inputs or no layers"
        );
        Require(
            Features.All(feature =>
                feature.Channel < Channels.Count
                && Enum.IsDefined(feature.Kind)
                && feature.Shift < 63
                && Math.Abs((long)feature.Offset) <= 2 * DeviceUnits.RawLimit
            ),
            "has an input that it cannot compute"
        );
        var plans = Plan();
        Require(plans.All(plan => plan.WeightLength == plan.Layer.Weights.Length), "has weights that do not match its layers");

        bool Holds(byte tensor, int size) => tensor > 0 && tensor <= plans.Count && plans[tensor - 1].Output.Size == size;
        if (Head.Labels.Count > 0)
        {
            Require(
                Head.Labels.Count <= byte.MaxValue && Holds(Head.Tensor, Head.Labels.Count),
                "does not have an output for each label"
            );
            Require(
                Head is { Joints.Count: 0, FedBack: false, LowerTensor: 0, CorrectionTensor: 0, AdaptStep: 0 },
                "both classifies and forecasts"
            );
            return;
        }
        Require(Head.Joints.Count is > 0 and <= MaxJoints && Head.Horizons > 0, $"must forecast from 1 to {MaxJoints} joints");
        Require(
            Head.Joints.All(joint =>
                joint.Channel < Channels.Count && Channels[joint.Channel] is { Group: 0, FractionBits: DeviceUnits.AngleBits }
            ),
            "forecasts what is not a required angle"
        );
        Require(
            Holds(Head.Tensor, Head.FedBack ? Head.Joints.Count : Head.ValueCount),
            "does not have an output for each forecast"
        );
        Require(
            !Head.HasIntervals || (Holds(Head.LowerTensor, Head.ValueCount) && Holds(Head.UpperTensor, Head.ValueCount)),
            "does not have an interval for each forecast"
        );
        Require(Head.CorrectionTensor == 0 || Holds(Head.CorrectionTensor, Head.ValueCount), "does not correct each forecast");
        Require(
            !Head.FedBack || (Head.Joints.Count == Channels.Count && Head is { LowerTensor: 0, CorrectionTensor: 0 }),
            "feeds back only some of its inputs"
        );
        Require(
            Head.AdaptStep == 0 || (Layers[Head.Tensor - 1].Kind == LayerKind.Dense && !Head.FedBack && OutputEverySteps == 1),
            "can adapt only a dense output layer that gives all horizons at every step"
        );
    }

    private static void Require(bool holds, string otherwise)
    {
        if (!holds)
        {
            throw new BadInputException($"The model {otherwise}.");
        }
    }
}

using System.IO.Hashing;
using System.Runtime.InteropServices;
using GaitCloud.Protocol.Package;

namespace GaitCloud.Inference.Device;

/// <summary>A package's features and layers, from step values to tensors. The twin of the firmware's network.c.</summary>
public sealed class IntegerNetwork
{
    private readonly ModelPackage package;
    private readonly List<short[]> tensors;
    private readonly List<IntegerLayer> layers = [];
    private readonly int layersToLastState;

    public IntegerNetwork(ModelPackage package)
    {
        this.package = package;
        tensors = [new short[package.Features.Count]];
        foreach (var plan in package.Plan())
        {
            layers.Add(new IntegerLayer(plan, tensors));
            tensors.Add(layers[^1].Output);
            layersToLastState = plan.Layer.CarriesState ? layers.Count : layersToLastState;
        }
    }

    /// <summary>Runs the package's test samples from a reset, and returns what its TestCrc must be.</summary>
    public static uint SelfTest(ModelPackage package)
    {
        var network = new IntegerNetwork(package);
        var values = new StepValues[package.Channels.Count];
        var crc = new Crc32();
        foreach (var sample in package.TestSamples.Chunk(values.Length))
        {
            for (var i = 0; i < values.Length; i++)
            {
                values[i] = values[i]
                    .FollowedBy(float.IsFinite(sample[i]) ? FixedPoint.ToRaw(sample[i], package.Channels[i].FractionBits) : 0);
            }
            network.Step(feature => FrontEnd.Select(values[feature.Channel], feature.Kind), wantOutput: true);
            network.layers.ForEach(layer => crc.Append(MemoryMarshal.AsBytes<short>(layer.Output)));
        }
        return crc.GetCurrentHashAsUInt32();
    }

    /// <summary>0 is the input, and n the output of the nth layer.</summary>
    public ReadOnlySpan<short> Tensor(int index) => tensors[index];

    internal ReadOnlySpan<short> InputOf(int tensor) => layers[tensor - 1].Input;

    internal void Reset() => layers.ForEach(layer => layer.Reset());

    /// <summary>Returns the action that brings the present state back.</summary>
    internal Action Save()
    {
        var restorers = layers.ConvertAll(layer => layer.Save());
        return () => restorers.ForEach(restore => restore());
    }

    /// <param name="valueOf">A feature's raw value, or null while its sensor is faulty.</param>
    /// <param name="wantOutput">If not, only as many layers run as it takes to keep the state up to date.</param>
    internal void Step(Func<Feature, int?> valueOf, bool wantOutput)
    {
        for (var i = 0; i < package.Features.Count; i++)
        {
            var feature = package.Features[i];
            var scaled = valueOf(feature) is { } value
                ? FixedPoint.ShiftRounded(((long)value - feature.Offset) * feature.Multiplier, feature.Shift)
                : 0;
            tensors[0][i] = (short)Math.Clamp(scaled, -package.FeatureLimit, package.FeatureLimit);
        }
        for (var i = 0; i < (wantOutput ? layers.Count : layersToLastState); i++)
        {
            layers[i].Run();
        }
    }
}

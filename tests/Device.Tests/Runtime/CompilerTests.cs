using GaitCloud.Learning.Compiler;

namespace GaitCloud.Device.Tests.Runtime;

public class CompilerTests
{
    private static readonly Recording Walk = Legs.Walk(4);

    [Theory]
    [InlineData("stream")]
    [InlineData("corrective")]
    [InlineData("window-lstm")]
    public void Forecasts_are_those_of_the_float_network(string name)
    {
        var network = Networks.Named(name);
        var head = (FloatForecastHead)network.Head;
        var blocks = Blocks(network);
        var layers = FloatReference.Run(network, Features(network, blocks));
        var steps = DeviceEvaluator
            .Run(Networks.Package(name), Walk, new EvaluatorOptions { StrengthPercent = 40 })
            .Where(step => step.Values.Length > 0)
            .ToList();

        Assert.Equal(name == "window-lstm" ? 73 : 80, steps.Count);
        foreach (var step in steps)
        {
            for (var h = 0; h < head.Horizons; h++)
            {
                double Degrees(int? layer) => layer is { } index ? layers[index][step.Step][0][h] * head.Joints[0].Scale : 0;
                var expected =
                    Degrees(head.Layer)
                    + head.Joints[0].Offset
                    + 0.4 * Degrees(head.CorrectionLayer)
                    + (head.Relative ? blocks[0][(int)step.Step].Average() : 0);
                Assert.Equal(expected, step.Values[h], 0.1);
                if (head.Intervals is { } intervals)
                {
                    Assert.Equal(expected - Math.Max(0, Degrees(intervals.LowerLayer)), step.Low[h], 0.1);
                    Assert.Equal(expected + Math.Max(0, Degrees(intervals.UpperLayer)), step.High[h], 0.1);
                }
            }
        }
    }

    [Theory]
    [InlineData("causal-classifier", 27)]
    [InlineData("window-cnn", 17)]
    public void Classes_are_those_of_the_float_network(string name, int answers)
    {
        var network = Networks.Named(name);
        var logits = FloatReference.Run(network, Features(network, Blocks(network)))[network.Head.Layer];
        var steps = DeviceEvaluator.Run(Networks.Package(name), Walk).Where(step => step.Label is not null).ToList();

        Assert.Equal(answers, steps.Count);
        foreach (var step in steps)
        {
            var odds = logits[step.Step][0].Select(Math.Exp).ToList();
            var chosen = ((FloatClassifierHead)network.Head).Labels.ToList().IndexOf(step.Label!);
            Assert.Equal(odds.Max() / odds.Sum(), step.Confidence, 0.003);
            Assert.Equal(odds[chosen] / odds.Sum(), step.Confidence, 0.003);
        }
    }

    [Fact]
    public void Fed_back_forecasts_are_those_of_the_float_network_and_leave_its_state_alone()
    {
        var network = Networks.Named("fed-back");
        var blocks = Blocks(network);
        var last = DeviceEvaluator.Run(Networks.Package("fed-back"), Walk).Last();
        for (var h = 0; h < Networks.Horizons; h++)
        {
            var next = FloatReference.Run(network, Features(network, blocks))[^1][^1][0][0] * 100 - 10;
            Assert.Equal(next, last.Values[h], 0.1);
            blocks[0].Add([next]);
        }
    }

    [Fact]
    public void A_layer_with_large_values_is_given_the_range_for_them()
    {
        var gain = new DenseLayer([FloatLayer.Input], [100, 0, 0, 0, 0, 0, 0], [0]);
        var network = Networks.Over([gain], new FloatForecastHead(0, [new FloatJoint(0, Offset: 30, Scale: 0.25f)], Horizons: 1));
        var steps = DeviceEvaluator.Run(ModelPackage.Read(Networks.Compile(network)), Walk);
        Assert.All(steps.Zip(Blocks(network)[0]), pair => Assert.Equal(pair.Second.Average(), pair.First.Values[0], 0.05));
    }

    [Fact]
    public void A_model_that_does_not_fit_is_refused_in_words()
    {
        string? Reason(DeviceCapacity device) => DeviceCompiler.Compile(new RandomNetworks(1).PaperSized(), [], device).Reason;
        Assert.Equal(
            "It needs 63 kB of flash, and the device has 32 kB for a model.",
            Reason(DeviceCapacity.Standard with { FlashBytes = 32768 })
        );
        Assert.Contains("of RAM", Reason(DeviceCapacity.Standard with { RamBytes = 1024 }));
        Assert.Contains(
            "multiplications",
            DeviceCompiler.Compile(Networks.Named("stream"), [], DeviceCapacity.Standard with { MultipliesPerSecond = 1 }).TooSlow
        );
    }

    [Fact]
    public void Weights_that_are_not_numbers_are_refused()
    {
        var network = Networks.Named("corrective");
        ((DenseLayer)network.Layers[0]).Weights[3] = float.NaN;
        Assert.Contains("not finite", DeviceCompiler.Compile(network, []).Reason);
    }

    [Fact]
    public void Any_damage_to_a_package_is_named()
    {
        var bytes = Networks.Bytes("fed-back");
        Assert.Equal(bytes, ModelPackage.Read(bytes).ToBytes());
        for (var i = 0; i < bytes.Length; i++)
        {
            var damaged = bytes.ToArray();
            damaged[i] ^= 0x10;
            Assert.Throws<BadInputException>(() => ModelPackage.Read(damaged));
            Assert.Throws<BadInputException>(() => ModelPackage.Read(bytes.AsSpan(0, i)));
        }
    }

    [Fact]
    public void A_recording_without_the_knee_or_too_slow_is_refused()
    {
        var package = Networks.Package();
        Assert.Contains(
            Legs.Knee,
            Assert.Throws<BadInputException>(() => new DeviceEvaluator(package, [Legs.Gyro], 100)).Message
        );
        Assert.Contains("10 Hz", Assert.Throws<BadInputException>(() => new DeviceEvaluator(package, [Legs.Knee], 10)).Message);
    }

    /// <summary>Each channel's samples, step by step.</summary>
    private static List<List<double[]>> Blocks(FloatNetwork network) =>
        [
            .. network.Channels.Select(channel =>
                Walk.Require(channel.Name).Values.Select(value => (double)value).Chunk((int)(100 / network.StepRateHz)).ToList()
            ),
        ];

    private static List<double[]> Features(FloatNetwork network, List<List<double[]>> blocks) =>
        [
            .. Enumerable
                .Range(0, blocks[0].Count)
                .Select(step =>
                    network
                        .Features.Select(feature =>
                        {
                            var samples = blocks[feature.Channel][step];
                            var value = feature.Kind switch
                            {
                                FeatureKind.Mean => samples.Average(),
                                FeatureKind.Last => samples[^1],
                                FeatureKind.Change => samples.Average()
                                    - blocks[feature.Channel][Math.Max(0, step - 1)].Average(),
                                FeatureKind.Spread => Math.Sqrt(
                                    samples.Average(sample => Math.Pow(sample - samples.Average(), 2))
                                ),
                                _ => 1,
                            };
                            return (value - feature.Offset) * feature.Scale;
                        })
                        .ToArray()
                ),
        ];
}

using GaitCloud.Learning.Compiler;
using GaitCloud.Protocol.Package;

namespace GaitCloud.Bench.Device;

/// <summary>
/// Layers with seeded random weights. They forecast nothing, but cost what trained ones do and exercise the same arithmetic.
/// </summary>
public sealed class RandomNetworks(int seed)
{
    public const string Knee = "knee_flexion_l_deg";

    private readonly Random random = new(seed);

    /// <summary>The network for which other runtimes' counts are known: 8 inputs, LSTM 64, LSTM 32, dense 20.</summary>
    public FloatNetwork PaperSized()
    {
        string[] imu = [.. "xyz".Select(axis => $"shank_accel_{axis}_l_g"), .. "xyz".Select(axis => $"shank_gyro_{axis}_l_dps")];
        return new FloatNetwork(
            StepRateHz: 20,
            WarmUpSteps: 10,
            [new(Knee), .. imu.Select(name => new FloatChannel(name, Group: 1))],
            [
                new(0, FeatureKind.Mean, 30, 1 / 25f),
                new(0, FeatureKind.Change, 0, 1 / 8f),
                .. imu.Select((name, index) => new FloatFeature(index + 1, FeatureKind.Mean, 0, name.EndsWith("_g") ? 2 : 0.01f)),
            ],
            [Lstm([FloatLayer.Input], 8, 64), Lstm([0], 64, 32), Dense([1], 32, 20)],
            new FloatForecastHead(2, [new FloatJoint(0, 0, 25)], Horizons: 20) { Relative = true }
        );
    }

    public float[] Weights(int count, int inputs) =>
        [.. Enumerable.Range(0, count).Select(_ => (2 * random.NextSingle() - 1) * 2 / MathF.Sqrt(inputs))];

    public LstmLayer Lstm(int[] sources, int inputs, int units) =>
        new(sources, Weights(4 * units * inputs, inputs), Weights(4 * units * units, units), Weights(4 * units, units));

    public DenseLayer Dense(int[] sources, int inputs, int units, Activation activation = Activation.Linear) =>
        new(sources, Weights(units * inputs, inputs), Weights(units, inputs), activation);
}

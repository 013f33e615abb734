namespace GaitCloud.Device.Tests.Runtime;

public class AdaptationTests
{
    private static readonly ModelPackage Package = HoldingThePresentAngle();
    private static readonly EvaluatorOptions Adapting = new() { Adapt = true };

    [Fact]
    public void Adapting_lowers_the_error()
    {
        var walk = Legs.Walk(240);
        Assert.InRange(LateError(walk, Adapting), 0, 0.75 * LateError(walk, new EvaluatorOptions()));
    }

    [Theory]
    [InlineData("wandering")]
    [InlineData("noise")]
    [Slow]
    public void Over_an_hour_no_forecast_moves_further_than_the_package_allows(string movement)
    {
        var random = new Random(1);
        var hour = Legs.Select(new Domain.Simulation.SimulatedPerson(seed: 4).Wander(3600));
        hour = movement == "noise" ? hour.With(Legs.Knee, 0, 3600, _ => random.Next(2) * 200 - 50) : hour;
        var moves = DeviceEvaluator
            .Run(Package, hour, Adapting)
            .Zip(DeviceEvaluator.Run(Package, hour), (adapted, plain) =>
                adapted.Values.Zip(plain.Values, (a, b) => Math.Abs(a - b)).DefaultIfEmpty().Max()
            );

        Assert.InRange(moves.Max(), 1, 20);
        Assert.True(LateError(hour, Adapting) < LateError(hour, new EvaluatorOptions()));
    }

    [Fact]
    public void Nothing_is_learnt_or_corrected_during_a_sensor_fault()
    {
        var walk = Legs.Walk(60).With(Legs.Gyro, 0, 50, _ => float.NaN);
        var (adapted, plain) = (
            DeviceEvaluator.Run(Package, walk, Adapting).ToList(),
            DeviceEvaluator.Run(Package, walk).ToList()
        );
        Assert.Equal(plain[..1001].Select(step => step.Values), adapted[..1001].Select(step => step.Values));
        Assert.NotEqual(plain[^1].Values, adapted[^1].Values);
    }

    [Fact]
    public void The_device_starts_afresh_when_its_wearer_returns()
    {
        var rows = Legs.Walk(10).Rows().ToList();
        var commands = Replay
            .Running(Legs.Setup, Package.ToBytes(), Adapting)
            .Samples(rows)
            .Wearer("another")
            .Wearer(Replay.Wearer)
            .Samples(rows);
        var forecasts = BuiltFirmware.Sanitized(commands).Outputs.Select(output => output.Values).ToList();
        Assert.Equal(forecasts[..200], forecasts[200..]);
    }

    /// <summary>A head that has yet to learn anything, on random hidden features.</summary>
    private static ModelPackage HoldingThePresentAngle()
    {
        var network = Networks.Named("stream");
        var head = (Learning.Compiler.DenseLayer)network.Layers[network.Head.Layer];
        Array.Clear(head.Weights);
        Array.Clear(head.Bias);
        return ModelPackage.Read(Networks.Compile(network));
    }

    /// <summary>The mean absolute error over the last third.</summary>
    private static double LateError(Recording recording, EvaluatorOptions options)
    {
        var truth = recording.Require(Legs.Knee).Values.Chunk(5).Select(step => step.Average()).ToList();
        return DeviceEvaluator
            .Run(Package, recording, options)
            .Skip(2 * truth.Count / 3)
            .SkipLast(Networks.Horizons)
            .SelectMany(step => step.Values.Select((value, h) => Math.Abs(value - truth[(int)step.Step + 1 + h])))
            .Average();
    }
}

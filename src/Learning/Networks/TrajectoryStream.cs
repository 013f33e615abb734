using GaitCloud.Inference.Corrections;
using GaitCloud.Inference.Models;
using GaitCloud.Learning.Compiler;
using GaitCloud.Protocol.Package;
using TorchSharp.Modules;
using static GaitCloud.Learning.Networks.LayerList;
using static TorchSharp.torch;

namespace GaitCloud.Learning.Networks;

/// <summary>
/// Reads the last second in blocks of five steps and gives every horizon at once. Its memory ends with that second and nothing is
/// fed back, so it cannot drift. Each head goes through a narrow linear layer, which keeps its 1,200 outputs small enough for a
/// device.
/// </summary>
internal sealed class TrajectoryStream : Network
{
    private const int BlockSteps = 5;
    private const int Width = 128;
    private const int ForecastRank = 44;
    private const int DepartureRank = 24;

    /// <summary>Over this many steps a forecast's natural size grows from nothing to a whole joint's movement.</summary>
    private const float GrowthSteps = 16;

    private readonly Linear blocks;
    private readonly ModuleList<Linear> hidden = nn.ModuleList(nn.Linear(Width, Width), nn.Linear(Width, Width));
    private readonly Linear forecastBasis = nn.Linear(Width, ForecastRank);
    private readonly Linear departureBasis = nn.Linear(Width, DepartureRank);
    private readonly Linear outputForecast;
    private readonly Linear outputDeparture;
    private readonly float[] growth;
    private readonly float[] onset;

    public TrajectoryStream(ModelSignature signature)
        : base(signature)
    {
        blocks = nn.Linear(FeatureCount * BlockCount, Width);
        outputForecast = nn.Linear(ForecastRank + FeatureCount, OutputCount);
        outputDeparture = nn.Linear(DepartureRank, OutputCount);
        var stepsAhead = Enumerable.Range(0, OutputCount).Select(output => output % signature.Horizons + 1).ToList();
        growth = [.. stepsAhead.Select(steps => Math.Min(1, steps / GrowthSteps))];
        onset = [.. stepsAhead.Select(steps => Correction.Onset(steps / signature.StepRateHz))];
        RegisterComponents();
    }

    /// <summary>The rest says what typical gait is, which one patient's data must not change.</summary>
    public override IEnumerable<Parameter> PersonalParameters => [.. forecastBasis.parameters(), .. outputForecast.parameters()];

    private int BlockCount => Signature.WindowSteps / BlockSteps;

    public override NetworkOutput Forward(Tensor features, Tensor? state = null)
    {
        var means = features.unflatten(0, BlockCount, BlockSteps).mean([1]).permute(1, 2, 0).flatten(1);
        var values = hidden.Aggregate(blocks.forward(means).relu(), (inputs, layer) => layer.forward(inputs).relu()).unsqueeze(0);
        return new NetworkOutput(
            outputForecast.forward(cat([forecastBasis.forward(values), features.narrow(0, -1, 1)], 2)) * Batch([growth], 1)
        )
        {
            Departures = outputDeparture.forward(departureBasis.forward(values)) * Batch([onset], 1),
        };
    }

    public override LayerList Describe()
    {
        var layers = new LayerList();
        var means = layers.Add(new RunningMeanLayer(Input, BlockSteps));
        var first = layers.Add(
            new CausalConvLayer([means], Floats(blocks.weight), Floats(blocks.bias!), BlockCount, BlockSteps, Activation.Relu)
        );
        var last = hidden.Aggregate(first, (source, layer) => layers.Dense(layer, Activation.Relu, source));
        layers.Departures = layers.ScaledDense(
            outputDeparture,
            tensor(onset),
            layers.Dense(departureBasis, Activation.Linear, last)
        );
        layers.ScaledDense(outputForecast, tensor(growth), layers.Dense(forecastBasis, Activation.Linear, last), Input);
        return layers;
    }
}

using GaitCloud.Domain;
using GaitCloud.Inference.Models;
using GaitCloud.Protocol.Package;
using TorchSharp.Modules;
using static TorchSharp.torch;

namespace GaitCloud.Learning.Networks;

/// <summary>
/// An LSTM that carries its state, after one dense layer and before one or two. Linear heads give forecasts and their half-widths.
/// </summary>
internal sealed class StreamLstm : Network
{
    /// <summary>
    /// The half-widths are fitted to the training people's errors, and a stranger's are larger.
    /// This factor was chosen by cross-validation over the knee benchmark's training subjects.
    /// </summary>
    public const double Widening = 1.25;

    /// <summary>Those of a model whose signature gives none.</summary>
    private static readonly int[] UsualWidths = [32, 64, 38];

    private readonly Linear embedding;
    private readonly LSTM lstm;
    private readonly Linear? middle;
    private readonly Linear hidden;
    private readonly Linear outputForecast;
    private readonly Linear? outputHalfWidth;

    public StreamLstm(ModelSignature signature)
        : base(signature)
    {
        var widths = signature.LayerWidths.Count > 0 ? signature.LayerWidths : UsualWidths;
        if (widths.Count is not (3 or 4) || widths.Any(width => width is < 1 or > 1024))
        {
            throw new BadInputException("The model's layers have sizes that its network cannot have.");
        }
        embedding = nn.Linear(FeatureCount, widths[0]);
        lstm = nn.LSTM(widths[0], widths[1]);
        middle = widths.Count == 4 ? nn.Linear(widths[1] + FeatureCount, widths[2]) : null;
        hidden = nn.Linear(middle is null ? widths[1] + FeatureCount : widths[2], widths[^1]);
        outputForecast = nn.Linear(widths[^1] + FeatureCount, OutputCount);
        outputHalfWidth = signature.HasIntervals ? nn.Linear(widths[^1] + FeatureCount, ForecastCount) : null;
        RegisterComponents();
    }

    public override NetworkOutput Forward(Tensor features, Tensor? state = null)
    {
        var before = state?.chunk(2, dim: 2);
        var (memory, lastHidden, lastCell) = lstm.Run(
            embedding.forward(features).relu(),
            before is null ? null : (before[0], before[1])
        );
        var hiddenInput = cat([memory, features], 2);
        if (middle is not null)
        {
            hiddenInput = middle.forward(hiddenInput).relu();
        }
        var headInput = cat([hidden.forward(hiddenInput).relu(), features], 2);
        return new NetworkOutput(outputForecast.forward(headInput))
        {
            HalfWidths = outputHalfWidth?.forward(headInput).Times(Widening),
            HeadInput = headInput,
            State = cat([lastHidden, lastCell], 2),
        };
    }

    public override LayerList Describe()
    {
        var layers = new LayerList();
        var memory = layers.Lstms([lstm], layers.Dense(embedding, Activation.Relu, LayerList.Input));
        int[] hiddenInputs = [memory, LayerList.Input];
        if (middle is not null)
        {
            hiddenInputs = [layers.Dense(middle, Activation.Relu, hiddenInputs)];
        }
        var last = layers.Dense(hidden, Activation.Relu, hiddenInputs);
        if (outputHalfWidth is not null)
        {
            var factors = ones_like(outputHalfWidth.bias!).Times(Widening);
            layers.HalfWidths = layers.ScaledDense(outputHalfWidth, factors, last, LayerList.Input);
        }
        layers.Dense(outputForecast, Activation.Linear, last, LayerList.Input);
        return layers;
    }
}

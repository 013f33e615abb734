using GaitCloud.Inference.Models;
using GaitCloud.Protocol.Package;
using TorchSharp.Modules;
using static TorchSharp.torch;

namespace GaitCloud.Learning.Networks;

/// <summary>An LSTM that carries its state, between two dense layers. Linear heads give forecasts and their half-widths.</summary>
internal sealed class StreamLstm : Network
{
    /// <summary>
    /// The half-widths are fitted to the training people's errors, and a stranger's are larger.
    /// This factor was chosen by cross-validation over the knee benchmark's training subjects.
    /// </summary>
    public const double Widening = 1.25;

    // Sized to the device's budget of instructions a step, and to the RAM that adapting the head takes.
    private const int EmbeddingWidth = 32;
    private const int Units = 64;
    private const int HiddenWidth = 38;

    private readonly Linear embedding;
    private readonly LSTM lstm = nn.LSTM(EmbeddingWidth, Units);
    private readonly Linear hidden;
    private readonly Linear outputForecast;
    private readonly Linear outputHalfWidth;

    public StreamLstm(ModelSignature signature)
        : base(signature)
    {
        embedding = nn.Linear(FeatureCount, EmbeddingWidth);
        hidden = nn.Linear(Units + FeatureCount, HiddenWidth);
        outputForecast = nn.Linear(HiddenWidth + FeatureCount, OutputCount);
        outputHalfWidth = nn.Linear(HiddenWidth + FeatureCount, OutputCount);
        RegisterComponents();
    }

    public override NetworkOutput Forward(Tensor features, Tensor? state = null)
    {
        var before = state?.chunk(2, dim: 2);
        var (memory, lastHidden, lastCell) = lstm.Run(
            embedding.forward(features).relu(),
            before is null ? null : (before[0], before[1])
        );
        var headInput = cat([hidden.forward(cat([memory, features], 2)).relu(), features], 2);
        return new NetworkOutput(outputForecast.forward(headInput))
        {
            HalfWidths = outputHalfWidth.forward(headInput).Times(Widening),
            HeadInput = headInput,
            State = cat([lastHidden, lastCell], 2),
        };
    }

    public override LayerList Describe()
    {
        var layers = new LayerList();
        var memory = layers.Lstms([lstm], layers.Dense(embedding, Activation.Relu, LayerList.Input));
        var last = layers.Dense(hidden, Activation.Relu, memory, LayerList.Input);
        layers.HalfWidths = layers.ScaledDense(
            outputHalfWidth,
            ones_like(outputHalfWidth.bias!).Times(Widening),
            last,
            LayerList.Input
        );
        layers.Dense(outputForecast, Activation.Linear, last, LayerList.Input);
        return layers;
    }
}

using GaitCloud.Inference.Models;
using GaitCloud.Learning.Compiler;
using GaitCloud.Protocol.Package;
using TorchSharp.Modules;
using static GaitCloud.Learning.Networks.LayerList;
using static TorchSharp.torch;

namespace GaitCloud.Learning.Networks;

/// <summary>
/// Causal, dilated convolutions, averaged over the rest of the window. None is padded, so a device that computes one new column
/// a step gives what training saw.
/// </summary>
internal sealed class RobustCnn : Network
{
    private const int Width = 48;

    private readonly (int Kernel, int Dilation)[] shapes;
    private readonly ModuleList<Conv1d> convolutions = [];
    private readonly Linear hidden = nn.Linear(Width, Width);
    private readonly Linear output;

    public RobustCnn(ModelSignature signature)
        : base(signature)
    {
        // The first mixes the channels. Dilations then double for as long as the convolutions span at most half the window.
        shapes =
        [
            (1, 1),
            .. Enumerable
                .Range(0, 4)
                .Select(power => (3, Dilation: 1 << power))
                .Where(shape => 4 * shape.Dilation <= signature.WindowSteps / 2),
        ];
        foreach (var (kernel, dilation) in shapes)
        {
            convolutions.Add(nn.Conv1d(convolutions.Count == 0 ? FeatureCount : Width, Width, kernel, dilation: dilation));
        }
        output = nn.Linear(Width, OutputCount);
        RegisterComponents();
    }

    public override IEnumerable<Parameter> PersonalParameters => [.. hidden.parameters(), .. output.parameters()];

    public override NetworkOutput Forward(Tensor features, Tensor? state = null)
    {
        var means = convolutions.Aggregate(features.permute(1, 2, 0), (values, layer) => layer.Run(values).relu()).mean([2]);
        return new NetworkOutput(output.forward(hidden.forward(means).relu()).unsqueeze(0));
    }

    public override LayerList Describe()
    {
        var layers = new LayerList();
        var last = Input;
        foreach (var (convolution, (kernel, dilation)) in convolutions.Zip(shapes))
        {
            last = layers.Add(
                new CausalConvLayer(
                    [last],
                    Floats(convolution.weight),
                    Floats(convolution.bias!),
                    kernel,
                    dilation,
                    Activation.Relu
                )
            );
        }
        var means = layers.Add(
            new RunningMeanLayer(last, Signature.WindowSteps - shapes.Sum(shape => (shape.Kernel - 1) * shape.Dilation))
        );
        layers.Dense(output, Activation.Linear, layers.Dense(hidden, Activation.Relu, means));
        return layers;
    }
}

using GaitCloud.Inference.Models;
using GaitCloud.Learning.Compiler;
using GaitCloud.Protocol.Package;
using TorchSharp.Modules;
using static GaitCloud.Learning.Networks.LayerList;
using static TorchSharp.torch;

namespace GaitCloud.Learning.Networks;

/// <summary>
/// The convolutional network of Kolaghassi et al. (IEEE Access, 2023): a max pool follows every second convolution.
/// </summary>
internal sealed class TrajectoryCnn : Network
{
    private const int Kernel = 3;
    private const int Stride = 2;
    private const int Padding = 2;
    private const int Pool = 2;

    private static readonly int[] Filters = [32, 48, 256, 256];

    private readonly ModuleList<Conv1d> convolutions = [];
    private readonly Linear output;

    public TrajectoryCnn(ModelSignature signature)
        : base(signature)
    {
        var length = signature.WindowSteps;
        foreach (var (index, filters) in Filters.Index())
        {
            convolutions.Add(nn.Conv1d(index == 0 ? FeatureCount : Filters[index - 1], filters, Kernel, Stride, Padding));
            length = ((length + 2 * Padding - Kernel) / Stride + 1) / (IsPooled(index) ? Pool : 1);
        }
        output = nn.Linear(length * Filters[^1], OutputCount);
        RegisterComponents();
    }

    public override NetworkOutput Forward(Tensor features, Tensor? state = null)
    {
        var values = features.permute(1, 2, 0);
        foreach (var (index, convolution) in convolutions.Index())
        {
            values = convolution.Run(values).relu();
            values = IsPooled(index) ? nn.functional.max_pool1d(values, Pool) : values;
        }
        return new NetworkOutput(output.forward(values.flatten(1)).unsqueeze(0));
    }

    public override LayerList Describe()
    {
        var layers = new LayerList();
        var last = layers.Add(new WindowLayer(Input, Signature.WindowSteps));
        foreach (var (index, convolution) in convolutions.Index())
        {
            last = layers.Add(
                new ConvLayer(
                    last,
                    Floats(convolution.weight),
                    Floats(convolution.bias!),
                    Kernel,
                    Stride,
                    Padding,
                    Activation.Relu
                )
            );
            last = IsPooled(index) ? layers.Add(new MaxPoolLayer(last, Pool)) : last;
        }
        layers.Add(new DenseLayer([last], Floats(output.weight), Floats(output.bias!)) { ChannelsFirst = true });
        return layers;
    }

    private static bool IsPooled(int convolution) => convolution % 2 == 1;
}

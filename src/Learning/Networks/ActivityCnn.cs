using GaitCloud.Inference.Models;
using GaitCloud.Learning.Compiler;
using GaitCloud.Protocol.Package;
using TorchSharp.Modules;
using static GaitCloud.Learning.Networks.LayerList;
using static TorchSharp.torch;

namespace GaitCloud.Learning.Networks;

/// <summary>The convolutional network of Ruhrberg Estévez et al. (Scientific Reports, 2025).</summary>
internal sealed class ActivityCnn : Network
{
    private const int Kernel = 9;
    private const double NormEpsilon = 1e-5;

    private static readonly int[] Filters = [10, 20, 30, 40];

    private readonly ModuleList<Conv1d> convolutions = [];
    private readonly ModuleList<BatchNorm1d> norms = [];
    private readonly Linear output;
    private readonly int[] pools;

    public ActivityCnn(ModelSignature signature)
        : base(signature)
    {
        foreach (var (index, filters) in Filters.Index())
        {
            convolutions.Add(nn.Conv1d(index == 0 ? FeatureCount : Filters[index - 1], filters, Kernel, padding: Kernel / 2));
            norms.Add(nn.BatchNorm1d(filters, NormEpsilon));
        }
        output = nn.Linear(Filters[^1], OutputCount);

        // The paper's first pool, of 50, leaves 100 of its 5,000 samples. It is sized to leave no more than that of any window.
        pools = [(signature.WindowSteps + 99) / 100, 10, 10];
        RegisterComponents();
    }

    public override IEnumerable<Parameter> PersonalParameters => output.parameters();

    public override NetworkOutput Forward(Tensor features, Tensor? state = null)
    {
        var values = features.permute(1, 2, 0);
        for (var block = 0; block < Filters.Length; block++)
        {
            var norm = norms[block];
            values = convolutions[block].Run(values);
            values = nn
                .functional.batch_norm(
                    values,
                    norm.running_mean!,
                    norm.running_var!,
                    norm.weight,
                    norm.bias,
                    training,
                    eps: NormEpsilon
                )
                .relu();
            values = block < pools.Length ? nn.functional.max_pool1d(values, pools[block], ceil_mode: true) : values.mean([2]);
        }
        return new NetworkOutput(output.forward(Dropout(values, 0.5)).unsqueeze(0));
    }

    public override LayerList Describe()
    {
        var layers = new LayerList();
        var last = layers.Add(new WindowLayer(Input, Signature.WindowSteps));
        for (var block = 0; block < Filters.Length; block++)
        {
            var (convolution, norm) = (convolutions[block], norms[block]);
            var gain = norm.weight / norm.running_var!.Plus(NormEpsilon).sqrt();
            var weights = Floats(convolution.weight * gain.reshape(-1, 1, 1));
            var bias = Floats(norm.bias!.Plus((convolution.bias! - norm.running_mean!) * gain));
            last = layers.Add(new ConvLayer(last, weights, bias, Kernel, Stride: 1, Kernel / 2, Activation.Relu));
            last = layers.Add(
                block < pools.Length ? new MaxPoolLayer(last, pools[block], KeepPartial: true) : new MeanPoolLayer(last)
            );
        }
        layers.Dense(output, Activation.Linear, last);
        return layers;
    }
}

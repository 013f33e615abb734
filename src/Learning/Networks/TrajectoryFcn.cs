using GaitCloud.Inference.Models;
using GaitCloud.Learning.Compiler;
using GaitCloud.Protocol.Package;
using TorchSharp.Modules;
using static TorchSharp.torch;

namespace GaitCloud.Learning.Networks;

/// <summary>The fully connected network of Kolaghassi et al. (IEEE Access, 2023).</summary>
internal sealed class TrajectoryFcn : Network
{
    private const int Width = 200;
    private const int Depth = 4;

    private readonly ModuleList<Linear> hidden;
    private readonly Linear output;

    public TrajectoryFcn(ModelSignature signature)
        : base(signature)
    {
        hidden = nn.ModuleList(
            Enumerable
                .Range(0, Depth)
                .Select(layer => nn.Linear(layer == 0 ? signature.WindowSteps * FeatureCount : Width, Width))
                .ToArray()
        );
        output = nn.Linear(Width, OutputCount);
        RegisterComponents();
    }

    public override NetworkOutput Forward(Tensor features, Tensor? state = null)
    {
        var values = hidden.Aggregate(features.transpose(0, 1).flatten(1), (inputs, layer) => layer.forward(inputs).relu());
        return new NetworkOutput(output.forward(values).sigmoid().unsqueeze(0));
    }

    public override LayerList Describe()
    {
        var layers = new LayerList();
        var window = layers.Add(new WindowLayer(LayerList.Input, Signature.WindowSteps));
        layers.Dense(
            output,
            Activation.Sigmoid,
            hidden.Aggregate(window, (source, layer) => layers.Dense(layer, Activation.Relu, source))
        );
        return layers;
    }
}

using GaitCloud.Inference.Models;
using GaitCloud.Learning.Compiler;
using GaitCloud.Protocol.Package;
using TorchSharp.Modules;
using static TorchSharp.torch;

namespace GaitCloud.Learning.Networks;

/// <summary>
/// The LSTM of all three papers: a stack run over the window from a fresh state, dropout, and a dense layer on its last step.
/// </summary>
internal sealed class WindowLstm : Network
{
    private readonly ModuleList<LSTM> lstms;
    private readonly Linear output;
    private readonly double dropout;

    public WindowLstm(ModelSignature signature, int[] units, double dropout)
        : base(signature)
    {
        this.dropout = dropout;
        lstms = Lstm.Stack(FeatureCount, units);
        output = nn.Linear(units[^1], OutputCount);
        RegisterComponents();
    }

    public override IEnumerable<Parameter> PersonalParameters => Signature.IsClassifier ? output.parameters() : parameters();

    public override NetworkOutput Forward(Tensor features, Tensor? state = null)
    {
        var last = lstms.Aggregate(features, (values, lstm) => lstm.Run(values).Outputs).narrow(0, -1, 1);
        return new NetworkOutput(output.forward(Dropout(last, dropout)));
    }

    public override LayerList Describe()
    {
        var layers = new LayerList();
        var sequence = layers.Lstms(lstms, layers.Add(new WindowLayer(LayerList.Input, Signature.WindowSteps)));
        layers.Dense(output, Activation.Linear, layers.Add(new LastStepLayer(sequence)));
        return layers;
    }
}

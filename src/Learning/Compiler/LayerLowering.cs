using GaitCloud.Domain;
using GaitCloud.Protocol.Package;

namespace GaitCloud.Learning.Compiler;

/// <summary>A device layer whose weights are still floats, in the order in which the device gathers its inputs.</summary>
internal sealed record LoweredLayer(LayerPlan Plan, Func<int, int, float> Weight, Func<int, float> Bias);

/// <summary>Rewrites a network's layers as the few kinds that the device has.</summary>
internal sealed class LayerLowering
{
    private readonly List<Shape> shapes;
    private readonly List<byte> tensorOfLayer = [];
    private readonly List<int> firstFullStep = [1];

    public LayerLowering(FloatNetwork network)
    {
        shapes = [new Shape(1, network.Features.Count)];
        foreach (var layer in network.Layers)
        {
            Lower(layer, [.. layer.Sources.Select(TensorOf)]);
            tensorOfLayer.Add(Newest);
        }
    }

    public List<LoweredLayer> Layers { get; } = [];

    /// <summary>The step, counted from 1, at which every window is full.</summary>
    public int FirstOutputStep => firstFullStep.Max();

    private byte Newest => checked((byte)Layers.Count);

    public byte TensorOf(int layer) =>
        layer == FloatLayer.Input ? (byte)0
        : layer >= 0 && layer < tensorOfLayer.Count ? tensorOfLayer[layer]
        : throw new BadInputException($"Layer {layer} is read before it is computed.");

    private static ushort Size(int value) =>
        value is >= 0 and <= ushort.MaxValue
            ? (ushort)value
            : throw new BadInputException($"A layer of size {value:N0} is too large.");

    private static Layer History(byte[] sources, int steps, int stride = 1) =>
        new(LayerKind.History, sources) { Kernel = Size(steps), Stride = Size(stride) };

    private static void RequireLength(float[] weights, long expected)
    {
        if (weights.Length != expected)
        {
            throw new BadInputException($"A layer has {weights.Length} weights where its shape needs {expected}.");
        }
    }

    private void Lower(FloatLayer layer, byte[] sources)
    {
        switch (layer)
        {
            case DenseLayer dense:
                LowerDense(dense, sources);
                break;
            case LstmLayer lstm:
                LowerLstm(lstm, sources);
                break;
            case CausalConvLayer conv:
                Add(History(sources, conv.Kernel, conv.Dilation));
                LowerConv(
                    new ConvLayer(Newest, conv.Weights, conv.Bias, conv.Kernel, Stride: 1, Padding: 0, conv.Activation),
                    Newest
                );
                break;
            case ConvLayer conv:
                LowerConv(conv, sources[0]);
                break;
            case RunningMeanLayer mean:
                Add(History(sources, mean.Steps));
                Add(new Layer(LayerKind.Mean, [Newest]));
                break;
            case WindowLayer window:
                Add(History(sources, window.Steps));
                firstFullStep[^1] += window.Steps - 1;
                break;
            case MaxPoolLayer pool:
                var padding = Size(pool.KeepPartial ? pool.Size - 1 : 0);
                Add(
                    new Layer(LayerKind.MaxPool, sources)
                    {
                        Kernel = Size(pool.Size),
                        Stride = Size(pool.Size),
                        Padding = padding,
                    }
                );
                break;
            case MeanPoolLayer:
                Add(new Layer(LayerKind.Mean, sources));
                break;
            case LastStepLayer:
                Add(new Layer(LayerKind.Last, sources));
                break;
            default:
                throw new BadInputException($"The device has no {layer.GetType().Name}.");
        }
    }

    private void LowerDense(DenseLayer dense, byte[] sources)
    {
        var torchColumns = new List<int>();
        foreach (var shape in sources.Select(source => shapes[source]))
        {
            var start = torchColumns.Count;
            torchColumns.AddRange(
                Enumerable
                    .Range(0, shape.Size)
                    .Select(i => start + (dense.ChannelsFirst ? i % shape.Width * shape.Rows + i / shape.Width : i))
            );
        }
        RequireLength(dense.Weights, (long)dense.Bias.Length * torchColumns.Count);
        Add(
            new Layer(LayerKind.Dense, sources) { Units = Size(dense.Bias.Length), Activation = dense.Activation },
            (row, column) => dense.Weights[row * torchColumns.Count + torchColumns[column]],
            row => dense.Bias[row]
        );
    }

    private void LowerLstm(LstmLayer lstm, byte[] sources)
    {
        var units = lstm.Bias.Length / 4;
        var inputs = sources.Sum(source => shapes[source].Width);
        RequireLength(lstm.InputWeights, 4L * units * inputs);
        RequireLength(lstm.HiddenWeights, 4L * units * units);

        int TorchRow(int row) => row % 4 * units + row / 4;
        float Weight(int row, int column) =>
            column < inputs
                ? lstm.InputWeights[TorchRow(row) * inputs + column]
                : lstm.HiddenWeights[TorchRow(row) * units + column - inputs];
        var kind = shapes[sources[0]].Rows == 1 && !IsWindowed(sources[0]) ? LayerKind.Lstm : LayerKind.SequenceLstm;
        Add(new Layer(kind, sources) { Units = Size(units) }, Weight, row => lstm.Bias[TorchRow(row)]);
    }

    // A window that is one step long, or has been pooled down to one, is still a sequence.
    private bool IsWindowed(int tensor) =>
        tensor > 0
        && Layers[tensor - 1].Plan.Layer is var layer
        && layer.Kind switch
        {
            LayerKind.History or LayerKind.SequenceLstm or LayerKind.MaxPool => true,
            LayerKind.Conv => firstFullStep[tensor] > 1,
            _ => false,
        };

    private void LowerConv(ConvLayer conv, byte source)
    {
        var width = shapes[source].Width;
        RequireLength(conv.Weights, (long)conv.Bias.Length * width * conv.Kernel);
        var layer = new Layer(LayerKind.Conv, [source])
        {
            Units = Size(conv.Bias.Length),
            Kernel = Size(conv.Kernel),
            Stride = Size(conv.Stride),
            Padding = Size(conv.Padding),
            Activation = conv.Activation,
        };
        Add(
            layer,
            (row, column) => conv.Weights[(row * width + column % width) * conv.Kernel + column / width],
            row => conv.Bias[row]
        );
    }

    private void Add(Layer layer) => Add(layer, (_, _) => 0, _ => 0);

    private void Add(Layer layer, Func<int, int, float> weight, Func<int, float> bias)
    {
        var plan = LayerPlan.Of(layer, shapes);
        Layers.Add(new LoweredLayer(plan, weight, bias));
        shapes.Add(plan.Output);
        firstFullStep.Add(layer.Sources.Max(source => firstFullStep[source]));
    }
}

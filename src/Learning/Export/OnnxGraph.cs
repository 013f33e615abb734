using System.Runtime.InteropServices;
using Google.Protobuf;
using Onnx;

namespace GaitCloud.Learning.Export;

/// <summary>
/// Builds an ONNX graph whose tensors are [steps, batch, size]. Only this class knows the ONNX library. Values are passed by
/// name.
/// </summary>
internal sealed class OnnxGraph
{
    private const int IrVersion = 8;
    private const int OperatorSet = 17;

    private readonly GraphProto graph = new() { Name = "gaitcloud" };
    private int valueCount;

    /// <param name="steps">Null for any number.</param>
    public string Input(string name, int? steps, int size)
    {
        graph.Input.Add(Describe(name, steps, size));
        return name;
    }

    public void Output(string name, string value, int? steps, int size)
    {
        graph.Node.Add(
            new NodeProto
            {
                OpType = "Identity",
                Input = { value },
                Output = { name },
            }
        );
        graph.Output.Add(Describe(name, steps, size));
    }

    public string Constant(float[] values, params long[] shape) =>
        Constant(MemoryMarshal.AsBytes(values.AsSpan()), TensorProto.Types.DataType.Float, shape);

    /// <param name="attributes">Each value is an int or an array of long.</param>
    public string Node(string operation, string[] inputs, params (string Name, object Value)[] attributes) =>
        Nodes(operation, inputs, 1, attributes)[0];

    public string[] Nodes(string operation, string[] inputs, int outputCount, params (string Name, object Value)[] attributes)
    {
        string[] outputs = [.. Enumerable.Range(0, outputCount).Select(_ => NewName())];
        var node = new NodeProto
        {
            OpType = operation,
            Input = { inputs },
            Output = { outputs },
        };
        node.Attribute.AddRange(
            attributes.Select(attribute =>
                attribute.Value is long[] list
                    ? new AttributeProto
                    {
                        Name = attribute.Name,
                        Type = AttributeProto.Types.AttributeType.Ints,
                        Ints = { list },
                    }
                    : new AttributeProto
                    {
                        Name = attribute.Name,
                        Type = AttributeProto.Types.AttributeType.Int,
                        I = (int)attribute.Value,
                    }
            )
        );
        graph.Node.Add(node);
        return outputs;
    }

    /// <param name="weights">[outputs, inputs].</param>
    public string Dense(string input, float[] weights, float[] bias)
    {
        var matrix = Transpose(Constant(weights, bias.Length, weights.Length / bias.Length), 1, 0);
        return Node("Add", [Node("MatMul", [input, matrix]), Constant(bias, bias.Length)]);
    }

    public string Transpose(string input, params long[] order) => Node("Transpose", [input], ("perm", order));

    /// <param name="shape">0 keeps a dimension as it is.</param>
    public string Reshape(string input, params long[] shape) => Node("Reshape", [input, Integers(shape)]);

    public string Squeeze(string input, int axis) => Node("Squeeze", [input, Integers(axis)]);

    public string Slice(string input, int axis, long start, long end) =>
        Node("Slice", [input, Integers(start), Integers(end), Integers(axis)]);

    public string LastSteps(string input, int steps) => Slice(input, 0, -steps, long.MaxValue);

    public string Concat(IEnumerable<string> inputs) => Node("Concat", [.. inputs], ("axis", 2));

    public byte[] ToBytes(string metadataKey, string metadata) =>
        new ModelProto
        {
            IrVersion = IrVersion,
            ProducerName = "GaitCloud",
            OpsetImport =
            {
                new OperatorSetIdProto { Domain = "", Version = OperatorSet },
            },
            MetadataProps =
            {
                new StringStringEntryProto { Key = metadataKey, Value = metadata },
            },
            Graph = graph,
        }.ToByteArray();

    private static ValueInfoProto Describe(string name, int? steps, int size)
    {
        var shape = new TensorShapeProto();
        shape.Dim.Add(
            steps is { } count ? new() { DimValue = count } : new TensorShapeProto.Types.Dimension { DimParam = "steps" }
        );
        shape.Dim.Add(new TensorShapeProto.Types.Dimension { DimParam = "batch" });
        shape.Dim.Add(new TensorShapeProto.Types.Dimension { DimValue = size });
        var tensor = new TypeProto.Types.Tensor { ElemType = (int)TensorProto.Types.DataType.Float, Shape = shape };
        return new ValueInfoProto
        {
            Name = name,
            Type = new TypeProto { TensorType = tensor },
        };
    }

    private string Integers(params long[] values) =>
        Constant(MemoryMarshal.AsBytes(values.AsSpan()), TensorProto.Types.DataType.Int64, [values.Length]);

    private string Constant(ReadOnlySpan<byte> bytes, TensorProto.Types.DataType type, long[] shape)
    {
        var constant = new TensorProto
        {
            Name = NewName(),
            DataType = (int)type,
            Dims = { shape },
            RawData = ByteString.CopyFrom(bytes),
        };
        graph.Initializer.Add(constant);
        return constant.Name;
    }

    private string NewName() => $"v{valueCount++}";
}

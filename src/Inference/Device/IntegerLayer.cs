using GaitCloud.Protocol.Package;
using static GaitCloud.Inference.Device.FixedPoint;

namespace GaitCloud.Inference.Device;

/// <summary>One layer with its output and its state. The twin of the firmware's layers.c.</summary>
internal sealed class IntegerLayer
{
    private readonly LayerPlan plan;
    private readonly Layer layer;
    private readonly (short[] Values, int Width)[] sources;
    private readonly short[] gathered;
    private readonly short[] products;

    /// <summary>An LSTM's hidden state, or a history's past rows.</summary>
    private short[] memory;
    private int[] cells;
    private int newestRow;

    public IntegerLayer(LayerPlan plan, IReadOnlyList<short[]> tensors)
    {
        this.plan = plan;
        layer = plan.Layer;
        sources = [.. layer.Sources.Select(source => (tensors[source], tensors[source].Length / plan.Input.Rows))];
        gathered = new short[WeightBlocks.PaddedColumns(plan.Columns)];
        products = new short[WeightBlocks.Rows * WeightBlocks.Count(plan.WeightRows)];
        cells = new int[layer.IsLstm ? layer.Units : 0];
        memory = new short[layer.Kind == LayerKind.History ? plan.RingRows * plan.Input.Width : cells.Length];
        Output = new short[plan.Output.Size];
    }

    public short[] Output { get; }

    /// <summary>What a dense layer last multiplied.</summary>
    public ReadOnlySpan<short> Input => gathered.AsSpan(0, plan.Columns);

    public void Reset()
    {
        Array.Clear(memory);
        Array.Clear(cells);
        newestRow = 0;
    }

    /// <summary>Returns the action that brings the present state back.</summary>
    public Action Save()
    {
        var saved = (memory.ToArray(), cells.ToArray(), newestRow);
        return () => (memory, cells, newestRow) = saved;
    }

    public void Run()
    {
        switch (layer.Kind)
        {
            case LayerKind.Dense:
                Gather(0, gathered);
                MultiplyInto(Output);
                break;
            case LayerKind.Lstm or LayerKind.SequenceLstm:
                RunLstm();
                break;
            case LayerKind.History:
                RunHistory();
                break;
            case LayerKind.Conv:
                RunConv();
                break;
            case LayerKind.Last:
                Gather(plan.Input.Rows - 1, Output);
                break;
            default:
                RunPool();
                break;
        }
    }

    private void Gather(int row, Span<short> into)
    {
        foreach (var (values, width) in sources)
        {
            values.AsSpan(row * width, width).CopyTo(into);
            into = into[width..];
        }
    }

    private void MultiplyInto(Span<short> into)
    {
        Multiply(layer.Weights, gathered, layer.Shift, products);
        for (var i = 0; i < layer.Units; i++)
        {
            into[i] = layer.Activation switch
            {
                Activation.Relu => Math.Max(products[i], (short)0),
                Activation.Sigmoid => (short)(Sigmoid(products[i]) >> 1),
                Activation.Tanh => (short)(Tanh(products[i]) >> 1),
                _ => products[i],
            };
        }
    }

    private void RunLstm()
    {
        if (layer.Kind == LayerKind.SequenceLstm)
        {
            Reset();
        }
        for (var row = 0; row < plan.Input.Rows; row++)
        {
            Gather(row, gathered);
            memory.CopyTo(gathered, plan.Input.Width);
            Multiply(layer.Weights, gathered, layer.Shift, products);
            for (var unit = 0; unit < layer.Units; unit++)
            {
                var gates = products.AsSpan(4 * unit, 4);
                var kept = (long)Sigmoid(gates[1]) * cells[unit];
                var added = Sigmoid(gates[0]) * Tanh(gates[2]);
                cells[unit] = (int)ShiftRounded(kept + added, 15);
                memory[unit] = (short)ShiftRounded(Sigmoid(gates[3]) * Tanh(Saturate(ShiftRounded(cells[unit], 4))), 19);
            }
            memory.CopyTo(Output, row * layer.Units);
        }
    }

    private void RunHistory()
    {
        var width = plan.Input.Width;
        newestRow = (newestRow + 1) % plan.RingRows;
        Gather(0, memory.AsSpan(newestRow * width));
        for (var row = 0; row < layer.Kernel; row++)
        {
            Array.Copy(memory, (newestRow + 1 + row * layer.Stride) % plan.RingRows * width, Output, row * width, width);
        }
    }

    private void RunConv()
    {
        var width = plan.Input.Width;
        for (var row = 0; row < plan.Output.Rows; row++)
        {
            Array.Clear(gathered);
            for (var tap = 0; tap < layer.Kernel; tap++)
            {
                var source = row * layer.Stride + tap - layer.Padding;
                if (source >= 0 && source < plan.Input.Rows)
                {
                    Gather(source, gathered.AsSpan(tap * width));
                }
            }
            MultiplyInto(Output.AsSpan(row * layer.Units));
        }
    }

    private void RunPool()
    {
        var (values, width) = sources[0];
        var size = layer.Kind == LayerKind.Mean ? plan.Input.Rows : layer.Kernel;
        for (var i = 0; i < Output.Length; i++)
        {
            var first = i / width * size;
            long sum = 0;
            var largest = short.MinValue;
            for (var row = first; row < Math.Min(first + size, plan.Input.Rows); row++)
            {
                var value = values[row * width + i % width];
                sum += value;
                largest = Math.Max(largest, value);
            }
            Output[i] = layer.Kind == LayerKind.Mean ? (short)DivideRounded(sum, size) : largest;
        }
    }
}

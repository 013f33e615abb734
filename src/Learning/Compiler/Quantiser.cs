using System.Runtime.InteropServices;
using GaitCloud.Domain;
using GaitCloud.Protocol;
using GaitCloud.Protocol.Package;

namespace GaitCloud.Learning.Compiler;

/// <summary>
/// Turns float weights into 16-bit ones. Each layer gets the finest scale at which no input at all can overflow its 32-bit sums,
/// so the guarantee does not rest on the calibration data.
/// </summary>
internal static class Quantiser
{
    private const int SquashedBits = 14;

    /// <summary>How an element of a tensor is scaled, and the largest integer that it can be.</summary>
    private readonly record struct Element(int FractionBits, int Bound);

    /// <param name="fractionBits">For each layer, the scale of its output if that is not bounded by its kind.</param>
    public static IReadOnlyList<Layer> Quantise(
        IReadOnlyList<LoweredLayer> lowered,
        short featureLimit,
        int featureCount,
        int[] fractionBits
    )
    {
        List<Element[]> tensors = [Repeat(new Element(DeviceUnits.ActivationBits, featureLimit), featureCount)];
        var layers = new List<Layer>();
        foreach (var (index, layer) in lowered.Index())
        {
            var plan = layer.Plan;
            Element[] row =
            [
                .. plan.Layer.Sources.SelectMany(source => tensors[source][..(tensors[source].Length / plan.Input.Rows)]),
            ];
            if (plan.WeightRows == 0)
            {
                layers.Add(plan.Layer with { FractionBits = (byte)row[0].FractionBits });
                tensors.Add(Tile(row, plan.Output.Rows));
                continue;
            }
            var unbounded = IsUnbounded(plan.Layer);
            var output =
                plan.Layer.IsLstm ? new Element(DeviceUnits.ActivationBits, 1 << DeviceUnits.ActivationBits)
                : unbounded ? new Element(fractionBits[index], 1 << 15)
                : new Element(SquashedBits, 1 << SquashedBits);
            Element[] columns = plan.Layer.Kind switch
            {
                LayerKind.Dense => row,
                LayerKind.Conv => Tile(row, plan.Layer.Kernel),
                _ => [.. row, .. Repeat(output, plan.Layer.Units)],
            };
            var resultBits = unbounded ? output.FractionBits : DeviceUnits.ActivationBits;
            var sumBits = FinestSumBits(layer, columns, resultBits);
            layers.Add(
                plan.Layer with
                {
                    FractionBits = (byte)output.FractionBits,
                    Shift = (byte)(sumBits - resultBits),
                    Weights = Pack(layer, columns, sumBits, sumBits - resultBits),
                }
            );
            tensors.Add(Repeat(output, plan.Output.Size));
        }
        return layers;
    }

    /// <summary>Whether only calibration can tell the range of the layer's output.</summary>
    public static bool IsUnbounded(Layer layer) =>
        layer is { Kind: LayerKind.Dense or LayerKind.Conv, Activation: Activation.Linear or Activation.Relu };

    private static Element[] Repeat(Element element, int count) => [.. Enumerable.Repeat(element, count)];

    private static Element[] Tile(Element[] row, int count) => [.. Enumerable.Repeat(row, count).SelectMany(copy => copy)];

    private static int FinestSumBits(LoweredLayer layer, Element[] columns, int resultBits)
    {
        double largestWeight = 0;
        double largestSum = 0;
        for (var row = 0; row < layer.Plan.WeightRows; row++)
        {
            var sum = Math.Abs(layer.Bias(row)) + Math.ScaleB(1, -resultBits);
            for (var column = 0; column < columns.Length; column++)
            {
                var weight = Math.ScaleB(Math.Abs(layer.Weight(row, column)), -columns[column].FractionBits);
                largestWeight = Math.Max(largestWeight, weight);
                sum += weight * columns[column].Bound;
            }
            largestSum = Math.Max(largestSum, sum);
        }
        if (!double.IsFinite(largestSum))
        {
            throw new BadInputException("Some of its weights are not finite numbers.");
        }
        // Rounding may raise each weight by half a unit.
        var room = int.MaxValue - 1 - columns.Sum(column => column.Bound / 2.0);
        var bits = Math.Floor(Math.Log2(Math.Min(short.MaxValue / largestWeight, room / largestSum)));
        return bits >= resultBits
            ? (int)Math.Min(bits, resultBits + 30)
            : throw new BadInputException("Its weights are too large for the device's 16-bit arithmetic.");
    }

    private static short[] Pack(LoweredLayer layer, Element[] columns, int sumBits, int shift)
    {
        var packed = new short[layer.Plan.WeightLength];
        var blockLength = WeightBlocks.BlockLength(columns.Length);
        for (var row = 0; row < layer.Plan.WeightRows; row++)
        {
            var block = packed.AsSpan(row / WeightBlocks.Rows * blockLength, blockLength);
            // Half a unit of the result goes into the bias, so that the device's plain shift rounds to nearest.
            MemoryMarshal.Cast<short, int>(block)[row % WeightBlocks.Rows] =
                (int)Math.Round(Math.ScaleB(layer.Bias(row), sumBits)) + (1 << shift >> 1);
            for (var column = 0; column < columns.Length; column++)
            {
                var weight = Math.ScaleB(layer.Weight(row, column), sumBits - columns[column].FractionBits);
                block[WeightBlocks.IndexInBlock(row, column)] = (short)Math.Round(weight);
            }
        }
        return packed;
    }
}

using GaitCloud.Domain;

namespace GaitCloud.Protocol.Package;

/// <summary>The sizes that follow from a layer and its sources. The firmware derives and checks the same ones.</summary>
/// <param name="Input">The sources side by side.</param>
/// <param name="Columns">How many values are gathered for one multiplication by the weights.</param>
public sealed record LayerPlan(Layer Layer, Shape Input, Shape Output, int Columns, int WeightRows)
{
    private const int MaxElements = 1 << 20;

    public long WeightLength => (long)WeightBlocks.Count(WeightRows) * WeightBlocks.BlockLength(Columns);

    public long Multiplies => (long)Output.Rows * WeightRows * Columns;

    /// <summary>How many past steps a history layer keeps.</summary>
    public int RingRows => (Layer.Kernel - 1) * Layer.Stride + 1;

    public static IReadOnlyList<LayerPlan> Of(int featureCount, IEnumerable<Layer> layers)
    {
        var shapes = new List<Shape> { new(1, featureCount) };
        var plans = new List<LayerPlan>();
        foreach (var layer in layers)
        {
            plans.Add(Of(layer, shapes));
            shapes.Add(plans[^1].Output);
        }
        return plans;
    }

    /// <param name="shapes">Of the input and of each earlier layer.</param>
    public static LayerPlan Of(Layer layer, IReadOnlyList<Shape> shapes)
    {
        void Require(bool holds, string otherwise)
        {
            if (!holds)
            {
                throw new BadInputException($"Layer {shapes.Count} ({layer.Kind}) {otherwise}.");
            }
        }

        Require(layer.Sources.Length is > 0 and <= Layer.MaxSources, $"must have from 1 to {Layer.MaxSources} sources");
        Require(layer.Sources.All(source => source < shapes.Count), "reads a layer that does not come before it");
        Require(Enum.IsDefined(layer.Kind) && Enum.IsDefined(layer.Activation), "is of an unknown kind");
        Require(layer.Shift < 32 && layer.FractionBits < 16, "has a scale out of range");
        var sources = layer.Sources.Select(source => shapes[source]).ToList();
        var input =
            layer.Kind == LayerKind.Dense
                ? new Shape(1, sources.Sum(source => source.Size))
                : new Shape(sources[0].Rows, sources.Sum(source => source.Width));
        Require(
            layer.Kind == LayerKind.Dense || sources.All(source => source.Rows == input.Rows),
            "joins sequences of different lengths"
        );
        Require(!layer.CarriesState || input.Rows == 1, "cannot read a sequence");
        Require(layer.Kind < LayerKind.Conv || sources.Count == 1, "must have one source");
        if (layer.Kind is LayerKind.History or LayerKind.Conv or LayerKind.MaxPool)
        {
            Require(layer.Kernel > 0 && layer.Stride > 0, "needs a kernel and a stride");
            Require((long)layer.Kernel * layer.Stride * input.Width <= MaxElements, "is too large");
        }
        Require(
            layer.Kind != LayerKind.MaxPool || (layer.Padding < layer.Kernel && layer.Stride == layer.Kernel),
            "has a bad block"
        );

        int Positions(int rows) => rows < layer.Kernel ? 0 : (rows - layer.Kernel) / layer.Stride + 1;
        var (output, columns, weightRows) = layer.Kind switch
        {
            LayerKind.Dense => (new Shape(1, layer.Units), input.Width, layer.Units),
            LayerKind.Lstm or LayerKind.SequenceLstm => (
                new Shape(input.Rows, layer.Units),
                input.Width + layer.Units,
                4 * layer.Units
            ),
            LayerKind.History => (new Shape(layer.Kernel, input.Width), 0, 0),
            LayerKind.Conv => (
                new Shape(Positions(input.Rows + 2 * layer.Padding), layer.Units),
                layer.Kernel * input.Width,
                layer.Units
            ),
            LayerKind.MaxPool => (new Shape(Positions(input.Rows + layer.Padding), input.Width), 0, 0),
            _ => (new Shape(1, input.Width), 0, 0),
        };
        Require(output.Rows > 0 && output.Width > 0, "has no outputs");
        Require(
            output.Rows <= ushort.MaxValue && (long)output.Rows * output.Width <= MaxElements && columns <= MaxElements,
            "is too large"
        );
        return new LayerPlan(layer, input, output, columns, weightRows);
    }
}

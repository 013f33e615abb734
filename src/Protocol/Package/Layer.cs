namespace GaitCloud.Protocol.Package;

/// <summary>What a layer of a package computes.</summary>
public enum LayerKind : byte
{
    /// <summary>Weights on all its sources, flattened and concatenated.</summary>
    Dense = 0,

    /// <summary>An LSTM on vectors, whose state is carried from step to step.</summary>
    Lstm = 1,

    /// <summary>An LSTM along a sequence, from a state of zero.</summary>
    SequenceLstm = 2,

    /// <summary>The sequence of its sources at Kernel steps, Stride steps apart, ending with the present one.</summary>
    History = 3,

    /// <summary>Weights on Kernel rows of a sequence at a time, with Padding rows of zeros at each end.</summary>
    Conv = 4,

    /// <summary>The maxima of blocks of Kernel rows, after Padding rows that never win are added at the end.</summary>
    MaxPool = 5,

    Mean = 6,
    Last = 7,
}

/// <summary>A layer's output, or the input: <paramref name="Rows"/> vectors, oldest first.</summary>
public readonly record struct Shape(int Rows, int Width)
{
    public int Size => Rows * Width;
}

/// <summary>One layer of a package, and the tensors that it reads.</summary>
/// <param name="Sources">Tensors: 0 is the input, and n is the output of the nth layer.</param>
public sealed record Layer(LayerKind Kind, byte[] Sources)
{
    public const int MaxSources = 8;

    public Activation Activation { get; init; }
    public ushort Units { get; init; }
    public ushort Kernel { get; init; }
    public ushort Stride { get; init; }
    public ushort Padding { get; init; }

    /// <summary>The output stands for its integers divided by two to this power.</summary>
    public byte FractionBits { get; init; }

    /// <summary>How far a sum of products is shifted right before it is cut to 16 bits.</summary>
    public byte Shift { get; init; }

    /// <summary>Laid out as <see cref="WeightBlocks"/> says.</summary>
    public short[] Weights { get; init; } = [];

    public bool IsLstm => Kind is LayerKind.Lstm or LayerKind.SequenceLstm;

    public bool CarriesState => Kind is LayerKind.Lstm or LayerKind.History;
}

/// <summary>
/// A matrix is stored in blocks of four rows, which for an LSTM are the four gates of one unit. A block has four 32-bit biases,
/// and then, for each pair of columns, that pair from each of its rows. One load thus feeds a dual multiply-accumulate on
/// Cortex-M, and four of them on SSE2. Columns are filled up with zeros to a multiple of eight.
/// </summary>
public static class WeightBlocks
{
    public const int Rows = 4;
    public const int BiasLength = 8;

    public static int PaddedColumns(int columns) => (columns + 7) / 8 * 8;

    public static int Count(int rows) => (rows + Rows - 1) / Rows;

    /// <summary>In 16-bit words.</summary>
    public static int BlockLength(int columns) => BiasLength + Rows * PaddedColumns(columns);

    public static int IndexInBlock(int row, int column) => BiasLength + column / 2 * 2 * Rows + row % Rows * 2 + column % 2;
}

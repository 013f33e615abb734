using GaitCloud.Protocol.Package;

namespace GaitCloud.Learning.Compiler;

/// <summary>
/// A layer's output is a vector for the present step, or, downstream of a <see cref="WindowLayer"/>, a sequence of vectors.
/// Weights are flat arrays in Torch's own order. Fold batch normalisation into them, and leave dropout out.
/// </summary>
/// <param name="Sources">Indices of earlier layers, or <see cref="Input"/>. Several are concatenated in this order.</param>
public abstract record FloatLayer(IReadOnlyList<int> Sources)
{
    public const int Input = -1;
}

/// <summary>Weights are [outputs, inputs]. A source that is a sequence is flattened step by step, oldest first.</summary>
public sealed record DenseLayer(
    IReadOnlyList<int> Sources,
    float[] Weights,
    float[] Bias,
    Activation Activation = Activation.Linear
) : FloatLayer(Sources)
{
    /// <summary>Flatten a sequence channel by channel instead, as Torch does after a convolution.</summary>
    public bool ChannelsFirst { get; init; }
}

/// <summary>
/// Gates in the order input, forget, cell, output. On vectors, its state is carried from step to step.
/// On a sequence, it starts from zero at every step and gives a sequence.
/// </summary>
/// <param name="InputWeights">[4 × units, inputs].</param>
/// <param name="HiddenWeights">[4 × units, units].</param>
/// <param name="Bias">The sum of Torch's two biases.</param>
public sealed record LstmLayer(IReadOnlyList<int> Sources, float[] InputWeights, float[] HiddenWeights, float[] Bias)
    : FloatLayer(Sources);

/// <summary>A convolution over the steps so far, padded on the left with zeros. Weights are [outputs, inputs, kernel].</summary>
public sealed record CausalConvLayer(
    IReadOnlyList<int> Sources,
    float[] Weights,
    float[] Bias,
    int Kernel,
    int Dilation,
    Activation Activation
) : FloatLayer(Sources);

/// <summary>
/// The sum of the last <paramref name="Steps"/> steps divided by that number; steps before a reset count as zero.
/// </summary>
public sealed record RunningMeanLayer(int Source, int Steps) : FloatLayer([Source]);

/// <summary>The sequence of the last <paramref name="Steps"/> steps. The model has no output until it is full.</summary>
public sealed record WindowLayer(int Source, int Steps) : FloatLayer([Source]);

/// <summary>A convolution along a sequence, with zero padding on both sides. Weights are [outputs, inputs, kernel].</summary>
public sealed record ConvLayer(
    int Source,
    float[] Weights,
    float[] Bias,
    int Kernel,
    int Stride,
    int Padding,
    Activation Activation
) : FloatLayer([Source]);

/// <summary>The maxima of blocks of <paramref name="Size"/> steps of a sequence.</summary>
/// <param name="KeepPartial">A short last block counts too, as with Torch's <c>ceil_mode</c>.</param>
public sealed record MaxPoolLayer(int Source, int Size, bool KeepPartial = false) : FloatLayer([Source]);

/// <summary>The mean of a whole sequence.</summary>
public sealed record MeanPoolLayer(int Source) : FloatLayer([Source]);

/// <summary>The newest vector of a sequence.</summary>
public sealed record LastStepLayer(int Source) : FloatLayer([Source]);

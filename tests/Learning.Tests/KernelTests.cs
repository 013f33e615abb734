using GaitCloud.Learning.Networks;
using TorchSharp;
using static TorchSharp.torch;

namespace GaitCloud.Learning.Tests;

/// <summary>
/// Torch picks its float kernels by processor and by size, and some are faulty. In doubles it takes plain ones, so those are the
/// reference. The sizes are the ones that the recipes train with.
/// </summary>
public sealed class KernelTests
{
    [Theory]
    [InlineData(120, 16, 32, 64)]
    [InlineData(40, 128, 8, 64)]
    [InlineData(40, 128, 64, 32)]
    [InlineData(10, 128, 128, 128)]
    [InlineData(20, 256, 6, 100)]
    [InlineData(20, 256, 100, 100)]
    [InlineData(110, 50, 38, 100)]
    [InlineData(100, 6, 100, 100)]
    public void An_LSTM_gives_the_reference_outputs_and_gradients(int steps, int batch, int inputs, int units)
    {
        using var layer = nn.LSTM(inputs, units);
        AssertAlike(layer, [steps, batch, inputs], values => layer.Run(values).Outputs, values => layer.forward(values).Item1);
    }

    [Theory]
    [InlineData(38, 10, 110, 9, 1, 4, 1)]
    [InlineData(48, 256, 13, 3, 2, 2, 1)]
    [InlineData(48, 48, 38, 3, 1, 0, 4)]
    public void A_convolution_gives_the_reference_outputs_and_gradients(
        int inputs,
        int outputs,
        int length,
        int kernel,
        int stride,
        int padding,
        int dilation
    )
    {
        using var layer = nn.Conv1d(inputs, outputs, kernel, stride, padding, dilation);
        AssertAlike(layer, [50, inputs, length], layer.Run, layer.forward);
    }

    private static void AssertAlike(nn.Module layer, long[] shape, Func<Tensor, Tensor> run, Func<Tensor, Tensor> reference)
    {
        set_num_threads(1);
        using var scope = NewDisposeScope();
        var input = randn(shape);
        List<Tensor> Results(Func<Tensor, Tensor> forward, ScalarType type)
        {
            layer.zero_grad();
            layer.to(type);
            var values = input.to_type(type).detach().requires_grad_();
            var outputs = forward(values);
            outputs.Squared().sum().backward();
            using var noGradients = no_grad();
            return [outputs, forward(values), values.grad!, .. layer.parameters().Select(parameter => parameter.grad!.clone())];
        }

        Assert.All(Results(run, ScalarType.Float32).Zip(Results(reference, ScalarType.Float64)), pair =>
            Assert.InRange(((pair.First - pair.Second).norm() / pair.Second.norm()).Number(), 0, 1e-4)
        );
    }
}

using TorchSharp.Modules;
using static TorchSharp.torch;

namespace GaitCloud.Learning.Networks;

internal static class Convolution
{
    /// <summary>
    /// As a matrix product. The oneDNN kernel that libtorch 2.10 would choose was seen to give wrong outputs and gradients,
    /// even NaN, for padded convolutions on a processor with AVX-512.
    /// </summary>
    public static Tensor Run(this Conv1d layer, Tensor values)
    {
        var (kernel, dilation, padding) = (layer.weight.shape[2], layer.dilation[0], layer.padding![0]);
        var span = (kernel - 1) * dilation + 1;
        var patches = nn.functional.pad(values, [padding, padding]).unfold(2, span, layer.stride[0]).slice(3, 0, span, dilation);
        return nn.functional.linear(patches.transpose(1, 2).flatten(2), layer.weight.flatten(1), layer.bias).transpose(1, 2);
    }
}

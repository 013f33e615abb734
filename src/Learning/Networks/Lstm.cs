using TorchSharp.Modules;
using static TorchSharp.torch;

namespace GaitCloud.Learning.Networks;

internal static class Lstm
{
    /// <summary>Torch gives each gate two biases where one would do. The second stays zero.</summary>
    public static bool IsSpareBias(string parameterName) => parameterName.EndsWith("bias_hh_l0");

    public static ModuleList<LSTM> Stack(int inputs, IReadOnlyList<int> units) =>
        nn.ModuleList(units.Select((size, layer) => nn.LSTM(layer == 0 ? inputs : units[layer - 1], size)).ToArray());

    /// <summary>
    /// Always with gradients on: without them libtorch 2.10 takes an inference kernel that, on processors with AVX-512,
    /// was seen to give wrong outputs for sizes that are not a multiple of 32.
    /// </summary>
    public static (Tensor Outputs, Tensor Hidden, Tensor Cell) Run(
        this LSTM layer,
        Tensor inputs,
        (Tensor Hidden, Tensor Cell)? state = null
    )
    {
        using var gradients = enable_grad();
        return layer.forward(inputs, state);
    }
}

using TorchSharp;
using static TorchSharp.torch;

namespace GaitCloud.Learning;

/// <summary>
/// Tensor arithmetic that is safe in a busy process. TorchSharp wraps each plain number, even the hidden factor of <c>a + b</c>,
/// in a native scalar that the garbage collector may free while Torch is still reading it; training then fails or silently goes
/// wrong.
/// These keep their scalars alive. BannedSymbols.txt makes the compiler refuse the calls that do not.
/// </summary>
internal static class Arithmetic
{
    public static Tensor Plus(this Tensor values, Tensor others, double times = 1)
    {
        using var factor = times.ToScalar();
        return values.add(others, factor);
    }

    public static Tensor Plus(this Tensor values, double number) => values.Plus(tensor((float)number));

    public static Tensor Times(this Tensor values, double number)
    {
        using var factor = number.ToScalar();
        return values.mul(factor);
    }

    /// <summary>The value of a tensor that has only one.</summary>
    public static double Number(this Tensor value)
    {
        using var scalar = value.ToScalar();
        return scalar.ToDouble();
    }

    public static Tensor Squared(this Tensor values) => values * values;

    /// <summary>In place: values × keep + others × times.</summary>
    public static void Mix(this Tensor values, double keep, Tensor others, double times)
    {
        using var kept = keep.ToScalar();
        using var factor = times.ToScalar();
        values.mul_(kept).add_(others, factor);
    }
}

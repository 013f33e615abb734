using TorchSharp.Modules;
using static TorchSharp.torch;

namespace GaitCloud.Learning.Training;

/// <summary>
/// Momentum whose step is orthogonalised (Jordan et al., 2024), so that a weight matrix learns in its weak directions as fast as
/// in its strong ones. Steps are scaled to the size of Adam's, so both share one learning rate. TorchSharp does not have it.
/// </summary>
internal sealed class Muon(IReadOnlyList<Parameter> matrices, double weightDecay) : IDisposable
{
    private const double Momentum = 0.9;

    public IReadOnlyList<Tensor> Momenta { get; } = [.. matrices.Select(matrix => zeros_like(matrix).DetachFromDisposeScope())];

    public void Step(double learningRate)
    {
        using var noGradients = no_grad();
        foreach (var (matrix, momentum) in matrices.Zip(Momenta))
        {
            momentum.mul_(Momentum).add_(matrix.grad!);
            var direction = matrix.grad!.add(momentum, Momentum).flatten(1);
            var step = direction.shape[0] > direction.shape[1] ? Orthogonalise(direction.t()).t() : Orthogonalise(direction);
            matrix.mul_(1 - learningRate * weightDecay).add_(step.reshape(matrix.shape), -0.2 * learningRate * Math.Sqrt(direction.shape.Max()));
        }
    }

    public void Dispose()
    {
        foreach (var momentum in Momenta)
        {
            momentum.Dispose();
        }
    }

    /// <summary>Five Newton–Schulz steps, with the authors' coefficients, bring every singular value near 1.</summary>
    private static Tensor Orthogonalise(Tensor wide)
    {
        wide /= wide.norm() + 1e-7;
        for (var i = 0; i < 5; i++)
        {
            var gram = wide.mm(wide.t());
            wide = wide.addmm(gram.addmm(gram, gram, beta: -4.775f, alpha: 2.0315f), wide, beta: 3.4445f, alpha: 1);
        }
        return wide;
    }
}

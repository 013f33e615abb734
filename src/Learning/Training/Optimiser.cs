using TorchSharp.Modules;
using static TorchSharp.torch;

namespace GaitCloud.Learning.Training;

/// <summary>
/// AdamW, and for chosen matrices Muon (Jordan et al., 2024): momentum whose step is orthogonalised, so that a matrix learns in its
/// weak directions as fast as in its strong ones. TorchSharp has no Muon, and its own Adam is unsafe: see <see cref="Arithmetic"/>.
/// </summary>
internal sealed class Optimiser : IDisposable
{
    private const double Momentum = 0.9;

    private readonly List<(Parameter Weights, Tensor Mean, Tensor? Square)> entries;
    private readonly double weightDecay;
    private readonly double squareMomentum;

    public Optimiser(
        IEnumerable<Parameter> byAdam,
        IEnumerable<Parameter> byMuon,
        double weightDecay,
        double squareMomentum = 0.999
    )
    {
        static Tensor Zeros(Tensor like) => zeros_like(like).DetachFromDisposeScope();
        entries =
        [
            .. byAdam.Select(weights => (weights, Zeros(weights), (Tensor?)Zeros(weights))),
            .. byMuon.Select(weights => (weights, Zeros(weights), (Tensor?)null)),
        ];
        (this.weightDecay, this.squareMomentum) = (weightDecay, squareMomentum);
    }

    /// <summary>All that a checkpoint must hold.</summary>
    public IEnumerable<Tensor> State => entries.SelectMany(entry => new[] { entry.Mean, entry.Square }).OfType<Tensor>();

    /// <summary>Applies the gradients, and clears them.</summary>
    /// <param name="update">Counted from 0.</param>
    public void Step(int update, double learningRate)
    {
        using var noGradients = no_grad();
        foreach (var (weights, mean, square) in entries)
        {
            using var scope = NewDisposeScope();
            if (weights.grad is { } gradient)
            {
                mean.Mix(Momentum, gradient, 1 - Momentum);
                var step = square is null ? MuonStep(gradient, mean) : AdamStep(gradient, mean, square, update);
                weights.Mix(1 - learningRate * weightDecay, step, -learningRate);
                gradient.zero_();
            }
        }
    }

    public void Dispose()
    {
        foreach (var tensor in State)
        {
            tensor.Dispose();
        }
    }

    /// <summary>Scaled to the size of Adam's steps, so that both share one learning rate.</summary>
    private static Tensor MuonStep(Tensor gradient, Tensor mean)
    {
        var direction = gradient.Plus(mean, times: Momentum / (1 - Momentum)).flatten(1);
        var step = direction.shape[0] > direction.shape[1] ? Orthogonalise(direction.t()).t() : Orthogonalise(direction);
        return step.reshape(gradient.shape).Times(0.2 * Math.Sqrt(direction.shape.Max()));
    }

    /// <summary>Five Newton–Schulz steps, with the authors' coefficients, bring every singular value near 1.</summary>
    private static Tensor Orthogonalise(Tensor wide)
    {
        wide /= wide.norm().Plus(1e-7);
        for (var i = 0; i < 5; i++)
        {
            var gram = wide.mm(wide.t());
            wide = wide.addmm(gram.addmm(gram, gram, beta: -4.775f, alpha: 2.0315f), wide, beta: 3.4445f, alpha: 1);
        }
        return wide;
    }

    private Tensor AdamStep(Tensor gradient, Tensor mean, Tensor square, int update)
    {
        square.Mix(squareMomentum, gradient.Squared(), 1 - squareMomentum);
        var size = square.Times(1 / (1 - Math.Pow(squareMomentum, update + 1))).sqrt_().Plus(1e-8);
        return mean.Times(1 / (1 - Math.Pow(Momentum, update + 1))).div_(size);
    }
}

using GaitCloud.Domain.Metrics;
using GaitCloud.Learning.Training;
using TorchSharp.Modules;
using static TorchSharp.torch;

namespace GaitCloud.Learning.Networks;

/// <summary>NNET has a depth of 1, and D-NNET more.</summary>
public sealed record PerceptronShape(int Lags, int Units, int Depth);

/// <summary>
/// The networks that FReT's authors compare it with: perceptrons that give the next z-scored value from the last few, and are fed
/// back.
/// Many independent ones are held in one set of tensors, since each is far too small to be worth a call to Torch by itself.
/// </summary>
public sealed class LagPerceptrons : IDisposable
{
    private const int FirstUpdates = 80;
    private const int RefitUpdates = 5;

    private readonly int lags;
    private readonly List<(Parameter Weights, Parameter Bias)> layers = [];
    private readonly Optimiser adam;
    private int update;

    /// <summary>Fits one perceptron to each series. They must be equally long.</summary>
    public LagPerceptrons(PerceptronShape shape, IReadOnlyList<double[]> series, int seed)
    {
        TorchRuntime.UseOnThisThread();
        lags = shape.Lags;
        using var generator = new Generator((ulong)seed);
        using var scope = NewDisposeScope();
        int[] widths = [lags, .. Enumerable.Repeat(shape.Units, shape.Depth), 1];
        foreach (var (inputs, outputs) in widths.Zip(widths[1..]))
        {
            var weights = new Parameter(
                randn([series.Count, inputs, outputs], generator: generator).Times(0.5 / Math.Sqrt(inputs))
            );
            var bias = new Parameter(zeros(series.Count, 1, outputs));
            scope.Detach(weights, bias);
            layers.Add((weights, bias));
        }

        adam = new Optimiser(layers.SelectMany(layer => new[] { layer.Weights, layer.Bias }), byMuon: [], weightDecay: 0.1);
        Fit(series, FirstUpdates, learningRate: 0.02);
    }

    /// <summary>Goes on from the weights that each perceptron has, with a new series for each.</summary>
    public void Refit(IReadOnlyList<double[]> series) => Fit(series, RefitUpdates, learningRate: 0.005);

    /// <summary>The windows are dealt out in order, the same number to each perceptron.</summary>
    public List<double[]> Forecast(IReadOnlyList<double[]> windows, int horizon)
    {
        using var scope = NewDisposeScope();
        using var noGradients = no_grad();
        var values = Standardise(windows).narrow(1, -lags, lags).reshape(layers[0].Weights.shape[0], -1, lags);
        for (var step = 0; step < horizon; step++)
        {
            values = cat([values, Forward(values.narrow(2, step, lags))], 2);
        }
        var forecasts = values.narrow(2, lags, horizon).contiguous().data<float>().ToArray().Chunk(horizon);
        return
        [
            .. windows
                .Select(Moments.Of)
                .Zip(forecasts, (moments, forecast) => forecast.Select(z => moments.Mean + z * moments.Deviation).ToArray()),
        ];
    }

    public void Dispose()
    {
        adam.Dispose();
        foreach (var (weights, bias) in layers)
        {
            weights.Dispose();
            bias.Dispose();
        }
    }

    private static Tensor Standardise(IReadOnlyList<double[]> series)
    {
        var values = tensor(
            series.SelectMany(each => each).Select(value => (float)value).ToArray(),
            [series.Count, series[0].Length]
        );
        return (values - values.mean([1], keepdim: true)) / values.std(1, keepdim: true).Plus(1e-9);
    }

    private void Fit(IReadOnlyList<double[]> series, int updates, double learningRate)
    {
        using var scope = NewDisposeScope();
        var rows = Standardise(series).unfold(1, lags + 1, 1);
        var past = rows.narrow(2, 0, lags).contiguous();
        var next = rows.narrow(2, lags, 1).contiguous();
        for (var last = update + updates; update < last; update++)
        {
            using var updateScope = NewDisposeScope();
            (Forward(past) - next).Squared().mean([1, 2]).sum().backward();
            adam.Step(update, learningRate);
        }
    }

    private Tensor Forward(Tensor values)
    {
        foreach (var (index, (weights, bias)) in layers.Index())
        {
            values = (index == 0 ? values : values.tanh()).bmm(weights).Plus(bias);
        }
        return values;
    }
}

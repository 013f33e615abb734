using GaitCloud.Domain.Fret;
using GaitCloud.Domain.Metrics;
using GaitCloud.Learning.Networks;

namespace GaitCloud.Learning.Evaluating;

/// <summary>NRMSE is the mean over the windows whose truth is not constant. Absolute errors are in the series' own unit.</summary>
public sealed record SeriesErrors(double Nrmse, IReadOnlyList<double> AbsoluteByHorizon);

/// <summary>NNET has one hidden layer, and D-NNET several.</summary>
public sealed record PerceptronFamily(string Name, IReadOnlyList<int> Depths)
{
    public static IReadOnlyList<PerceptronFamily> All { get; } = [new("NNET", [1]), new("D-NNET", [2, 3])];
}

/// <summary>
/// The protocol of FReT's gait study, on one series without gaps: perceptrons are chosen and fitted on its first half, and every
/// method forecasts each window of the second.
/// </summary>
public sealed class SeriesContest(double[] series, int window, int horizon, CancellationToken cancel)
{
    private static readonly int[] LagChoices = [10, 20, 30];
    private static readonly int[] UnitChoices = [4, 12];

    private int Half => series.Length / 2;

    /// <param name="from">The first step to forecast. By default the start of the second half.</param>
    public SeriesErrors Fret(int? from = null) =>
        Score(from ?? Half, windows =>
            windows.ConvertAll(past => past.Select(new FretForecaster(window, horizon).Push).ToList()[^1]!.Values)
        );

    /// <summary>Fits on the start of the first half and scores on its end, so it never sees the second half.</summary>
    public PerceptronShape Search(PerceptronFamily family, int seed)
    {
        // A window must leave an updated perceptron some examples to fit.
        var shapes =
            from lags in LagChoices.Where(lags => 3 * lags <= 2 * window).DefaultIfEmpty(window / 2)
            from units in UnitChoices
            from depth in family.Depths
            select new PerceptronShape(lags, units, depth);
        var firstHalf = new SeriesContest(series[..Half], window, horizon, cancel);
        return shapes.MinBy(shape => firstHalf.Static(shape, seed, from: 2 * Half / 3).Nrmse)!;
    }

    /// <summary>Fitted once, on the first half.</summary>
    public SeriesErrors Static(PerceptronShape shape, int seed) => Static(shape, seed, Half);

    /// <summary>Starts as the static one, and is fitted further on each window in turn.</summary>
    public SeriesErrors Updated(PerceptronShape shape, int seed)
    {
        using var perceptron = new LagPerceptrons(shape, [series[..Half]], seed);
        double[] RefitAndForecast(double[] past)
        {
            cancel.ThrowIfCancellationRequested();
            perceptron.Refit([past]);
            return perceptron.Forecast([past], horizon)[0];
        }
        return Score(Half, windows => windows.ConvertAll(RefitAndForecast));
    }

    private SeriesErrors Static(PerceptronShape shape, int seed, int from)
    {
        using var perceptron = new LagPerceptrons(shape, [series[..from]], seed);
        return Score(from, windows => perceptron.Forecast(windows, horizon));
    }

    private SeriesErrors Score(int from, Func<List<double[]>, List<double[]>> forecast)
    {
        cancel.ThrowIfCancellationRequested();
        var starts = Enumerable.Range(from, series.Length - horizon - from + 1).ToList();
        var made = forecast(starts.ConvertAll(start => series[(start - window)..start]))
            .Zip(starts, (values, start) => (Values: values, Truth: series[start..(start + horizon)]))
            .ToList();
        return new SeriesErrors(
            Moments.Of(made.Select(each => Distances.Nrmse(each.Values, each.Truth)).Where(double.IsFinite)).Mean,
            [.. Enumerable.Range(0, horizon).Select(h => made.Average(each => Math.Abs(each.Values[h] - each.Truth[h])))]
        );
    }
}

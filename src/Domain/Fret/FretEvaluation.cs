using GaitCloud.Domain.Evaluations;
using GaitCloud.Domain.Metrics;
using GaitCloud.Domain.Recordings;

namespace GaitCloud.Domain.Fret;

/// <summary>How FReT does on one signal, beside holding the last value. It needs no training, so every window is unseen.</summary>
public static class FretEvaluation
{
    private const double ExampleS = 10;

    /// <summary>As an axis names it.</summary>
    public static string UnitOf(Channel channel) =>
        ChannelName.Parse(channel.Name).UnitSymbol is { Length: > 0 } symbol ? symbol : "unit not known";

    public static Evaluation Of(Channel channel, FretSettings settings)
    {
        var (rateHz, window, horizon) = settings;
        var steps = settings.StepsOf(channel);
        var fret = new FretForecaster(window, horizon);
        var scored = steps
            .Select((value, step) => (Step: step, Forecast: fret.Push(value)))
            .Where(made => made.Forecast is not null && made.Step + horizon < steps.Length)
            .Select(made => new Scored(made.Step, made.Forecast!, steps[(made.Step + 1)..(made.Step + 1 + horizon)]))
            .Where(made => made.Truth.All(double.IsFinite))
            .ToList();
        if (scored.Count == 0)
        {
            throw new BadInputException(
                $"Too little data: FReT needs {(window + horizon) / rateHz:0.##} s of {channel.Name} without a gap."
            );
        }

        var unit = ChannelName.Parse(channel.Name).UnitSymbol;
        var horizons = Enumerable.Range(0, horizon).ToList();
        var byHorizon = horizons.ConvertAll(h =>
            (double?)scored.Average(made => Math.Abs(made.Forecast.Values[h] - made.Truth[h]))
        );
        var holding = horizons.ConvertAll(h => (double?)scored.Average(made => Math.Abs(steps[made.Step] - made.Truth[h])));
        var nrmse = Moments
            .Of(scored.Select(made => Distances.Nrmse(made.Forecast.Values, made.Truth)).Where(double.IsFinite))
            .Mean;
        Figure[] figures =
        [
            new("mae", "Mean absolute error", byHorizon.Average()!.Value, unit),
            new("hold_mae", "Hold the last value", holding.Average()!.Value, unit),
            new("nrmse", "NRMSE, mean over windows", nrmse, ""),
            new(
                "fallback_percent",
                "Windows with no close match",
                100.0 * scored.Count(made => made.Forecast.IsFallback) / scored.Count,
                "%"
            ),
        ];
        var axisUnit = UnitOf(channel);
        return new Evaluation(
            $"Scored on {scored.Count:#,0} windows of {window} steps at {rateHz:0.##} Hz, each forecasting {horizon} steps.",
            [.. figures.Where(figure => double.IsFinite(figure.Value))],
            [
                new Chart(
                    "Error by horizon",
                    "Horizon, ms",
                    $"Mean absolute error, {axisUnit}",
                    horizons.ConvertAll(h => 1000 * (h + 1) / rateHz),
                    [new Series("FReT", byHorizon), new Series("Hold the last value", holding)]
                ),
                Example([.. scored.Skip(scored.Count / 2).Take((int)(ExampleS * rateHz))], rateHz, axisUnit),
            ],
            []
        );
    }

    private static Chart Example(List<Scored> shown, double rateHz, string unit)
    {
        var horizon = shown[0].Truth.Length;
        return new Chart(
            "From the middle of the recording",
            "Time, s",
            $"Value, {unit}",
            shown.ConvertAll(made => (made.Step + 1 + horizon) / rateHz),
            [
                new Series("Measured", shown.ConvertAll(made => (double?)made.Truth[^1])),
                new Series(
                    $"As forecast {1000 * horizon / rateHz:0} ms earlier",
                    shown.ConvertAll(made => (double?)made.Forecast.Values[^1])
                ),
            ]
        );
    }

    private sealed record Scored(int Step, FretForecast Forecast, double[] Truth);
}

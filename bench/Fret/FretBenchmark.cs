using System.CommandLine;
using GaitCloud.Bench.Knee;
using GaitCloud.Domain.Fret;
using GaitCloud.Domain.Metrics;
using GaitCloud.Formats;
using GaitCloud.Learning.Networks;

namespace GaitCloud.Bench.Fret;

/// <summary>NRMSE is the mean over every window of a person, then over people.</summary>
internal sealed class FretBenchmark(ModelBench bench, IReadOnlyList<double[]> people, int window, int horizon)
{
    private static readonly int[] LagChoices = [10, 20, 30];
    private static readonly int[] UnitChoices = [4, 12];
    private static readonly int[] FallbackWindows = [30, 40, 50, 60, 80];
    private static readonly int[] FallbackHorizons = [10, 14, 20];

    private readonly string key = $"{window}_{horizon}";

    public static Command Create() =>
        ModelBench.Command(
            "fret",
            "FReT on thigh angles beside the perceptrons, and as the device's fallback.",
            ["fret", "networks", "fallback", "m7"],
            ["fallback-grid"],
            Run
        );

    private static void Run(ModelBench bench)
    {
        // The file has no time column, and FReT needs its numbers as doubles.
        var rows = File.ReadLines(Path.Combine(bench.Folder("fret"), "thigh-angle.csv"))
            .Skip(1)
            .Select(line => line.Split(','))
            .ToList();
        var people = rows[0].Select((_, column) => rows.Select(row => double.Parse(row[column])).ToArray()).ToList();
        foreach (var setting in new FretBenchmark[] { new(bench, people, 50, 15), new(bench, people, 80, 20) })
        {
            if (bench.Wants("fret"))
            {
                setting.Fret();
            }
            if (bench.Wants("m7"))
            {
                setting.CortexM7();
            }
            if (bench.Wants("networks"))
            {
                setting.Perceptrons("nnet", depths: [1]);
                setting.Perceptrons("dnnet", depths: [2, 3]);
            }
        }
        if (bench.Wants("fallback"))
        {
            var test = KneePeople(bench, KneeBenchmark.TestSubjects);
            bench["fallback_mae_deg"] = FallbackError(test, FretFallback.Window, FretFallback.Horizon);
            bench["fallback_hold_mae_deg"] = test.Average(person =>
                (person.Scorer with { Horizons = FretFallback.Horizon }).ScoreHold(person.Scored).MeanDeg
            );
        }
        if (bench.Wants("fallback-grid"))
        {
            var training = KneePeople(bench, KneeBenchmark.TrainingSubjects);
            foreach (var (length, reach) in from length in FallbackWindows from reach in FallbackHorizons select (length, reach))
            {
                bench[$"training_subjects_{length}_{reach}_mae_deg"] = FallbackError(training, length, reach);
            }
        }
    }

    private static List<KneePerson> KneePeople(ModelBench bench, string[] subjects) =>
        KneePerson.ByEveryThirdTrial(DataSet.Read(bench.Folder(KneeBenchmark.DataSetName), subjects));

    private static double FallbackError(List<KneePerson> people, int window, int horizon) =>
        people.Average(person => (person.Scorer with { Horizons = horizon }).ScoreFret(person.Scored, window).MeanDeg);

    private void Fret()
    {
        double[] Forecast(double[] past)
        {
            var fret = new FretForecaster(window, horizon);
            return past.Select(fret.Push).ToList()[^1]!.Values;
        }
        bench[$"fret_{key}_nrmse"] = people.Average(series => Nrmse(series, window, windows => windows.ConvertAll(Forecast)));
        bench[$"fret_{key}_second_half_nrmse"] = people.Average(series =>
            Nrmse(series, series.Length / 2, windows => windows.ConvertAll(Forecast))
        );

        // The first rounds let the runtime finish compiling.
        var running = new FretForecaster(window, horizon);
        var samples = Enumerable.Repeat(people.SelectMany(series => series), 40).SelectMany(round => round).ToArray();
        double RoundS() => ModelBench.Timed(() => samples.Count(sample => running.Push(sample) is not null)).Seconds;
        bench[$"fret_{key}_us"] = 1e6 * Enumerable.Range(0, 5).Min(_ => RoundS()) / samples.Length;
    }

    private void CortexM7() =>
        bench[$"fret_{key}_m7_instructions"] = Device.DeviceBenchmark.FretInstructions(
            people.SelectMany(series => series),
            window,
            horizon
        );

    private void Perceptrons(string name, int[] depths)
    {
        var shapes =
            from lags in LagChoices
            from units in UnitChoices
            from depth in depths
            select new PerceptronShape(lags, units, depth);
        var half = people[0].Length / 2;
        var seeds = Enumerable.Range(bench.Seed, Math.Max(2, (int)Math.Round(10 * bench.Effort))).ToList();

        // The search fits on the start of the first half and scores on its end, so it never sees the second half.
        var chosen = people
            .Select(series => shapes.MinBy(shape => Static(series[..half], 2 * half / 3, shape, bench.Seed))!)
            .ToList();
        bench.Mean(
            $"{name}_static_{key}_nrmse",
            seeds.Select(seed => people.Zip(chosen, (series, shape) => Static(series, half, shape, seed)).Average()),
            withSpread: true
        );
        bench.Mean(
            $"{name}_updated_{key}_nrmse",
            seeds.Select(seed => people.Zip(chosen, (series, shape) => Updated(series, half, shape, seed)).Average()),
            withSpread: true
        );

        var one = people[0][..(window + horizon)];
        var refitsS = ModelBench.Timed(() => chosen.Sum(shape => Updated(one, window, shape, bench.Seed))).Seconds;
        bench[$"{name}_updated_{key}_us"] = 1e6 * refitsS / chosen.Count;
    }

    private double Static(double[] series, int from, PerceptronShape shape, int seed)
    {
        using var perceptron = new LagPerceptrons(shape, [series[..from]], seed);
        return Nrmse(series, from, windows => perceptron.Forecast(windows, horizon));
    }

    private double Updated(double[] series, int from, PerceptronShape shape, int seed) => Nrmse(series, from, windows =>
        {
            using var perceptrons = new LagPerceptrons(shape, windows, seed);
            return perceptrons.Forecast(windows, horizon);
        });

    /// <summary>Over the forecasts that begin at sample <paramref name="from"/> or later.</summary>
    private double Nrmse(double[] series, int from, Func<List<double[]>, List<double[]>> forecast)
    {
        bench.Cancel.ThrowIfCancellationRequested();
        var starts = Enumerable.Range(from, series.Length - horizon - from + 1).ToList();
        var forecasts = forecast(starts.ConvertAll(start => series[(start - window)..start]));
        return starts.Zip(forecasts, (start, values) => Distances.Nrmse(values, series[start..(start + horizon)])).Average();
    }
}

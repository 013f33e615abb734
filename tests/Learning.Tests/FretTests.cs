using System.Text.Json;
using GaitCloud.Domain;
using GaitCloud.Domain.Fret;
using GaitCloud.Domain.Metrics;
using GaitCloud.Domain.Recordings;
using GaitCloud.Learning.Evaluating;
using GaitCloud.Learning.Networks;

namespace GaitCloud.Learning.Tests;

public sealed class FretTests
{
    private sealed record Golden(
        string Id,
        double[] Input,
        int Horizon,
        int[]? MatchCounts,
        int? ThresholdPercent,
        int[]? Archetypes,
        double[]? Forecast
    );

    private sealed record GoldenFile(Golden[] Cases);

    [Theory]
    [InlineData("golden-50-15.json", 45)]
    [InlineData("golden-80-20.json", 40)]
    [InlineData("golden-edge.json", 20)]
    public void It_matches_the_authors_program(string file, int count)
    {
        var cases = JsonSerializer
            .Deserialize<GoldenFile>(File.ReadAllText(TestPaths.RealData($"fret/{file}")), JsonSerializerOptions.Web)!
            .Cases;

        Assert.Equal(count, cases.Length);
        Assert.All(cases, golden =>
        {
            if (golden.Input.Length < golden.Horizon + 6)
            {
                Assert.Throws<BadInputException>(() => new FretForecaster(golden.Input.Length, golden.Horizon));
                return;
            }
            var fret = new FretForecaster(golden.Input.Length, golden.Horizon);
            var forecast = golden.Input.Select(fret.Push).ToList()[^1]!;
            Assert.Equal(golden.MatchCounts, Enumerable.Range(1, golden.Input.Length - 3).Select(fret.MatchCount));
            Assert.Equal(golden.ThresholdPercent, forecast.ThresholdPercent);
            if (golden.Forecast is not null)
            {
                Assert.Equal(golden.Archetypes, forecast.Archetypes);
                Assert.Equal(golden.Forecast, forecast.Values, (a, b) => Math.Abs(a - b) <= 1e-12);
            }
        });
    }

    [Fact]
    public void Updating_sample_by_sample_equals_starting_afresh_on_each_window()
    {
        var random = new Random(3);
        var samples = Enumerable
            .Range(0, 300)
            .Select(i => Math.Round(20 * Math.Sin(i / 3.1) + 6 * random.NextDouble()))
            .ToArray();
        var running = samples.Select(new FretForecaster(40, 10).Push).ToList();

        Assert.All(running[..39], Assert.Null);
        for (var end = 40; end <= samples.Length; end++)
        {
            var fresh = samples[(end - 40)..end].Select(new FretForecaster(40, 10).Push).ToList()[^1]!;
            Assert.Equal(fresh.Values, running[end - 1]!.Values);
        }
    }

    [Fact]
    public void With_no_archetypes_the_most_similar_row_stands_in()
    {
        var forecast = Enumerable.Range(0, 50).Select(i => (double)i).Select(new FretForecaster(50, 15).Push).ToList()[^1]!;

        Assert.True(forecast.IsFallback);
        Assert.Equal([32], forecast.Archetypes);
        Assert.Equal(Enumerable.Range(34, 15).Select(i => (double)i), forecast.Values);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void The_perceptrons_it_is_compared_with_each_learn_their_own_series(int depth)
    {
        double[][] waves =
        [
            .. new[] { 3.0, 5.0 }.Select(slowness =>
                Enumerable.Range(0, 90).Select(i => 10 + 20 * Math.Sin(i / slowness)).ToArray()
            ),
        ];
        var windows = waves.Select(wave => wave[..80]).ToList();
        using var perceptrons = new LagPerceptrons(new PerceptronShape(Lags: 20, Units: 12, depth), windows, seed: 1);

        Assert.All(waves.Zip(perceptrons.Forecast(windows, 10)), pair =>
            Assert.InRange(Distances.Nrmse(pair.Second, pair.First[80..]), 0, 0.1)
        );
    }

    [Fact]
    public void An_updated_perceptron_keeps_what_it_learnt_and_follows_a_new_pace()
    {
        double[] wave = [.. Enumerable.Range(0, 300).Select(i => Math.Sin(i < 150 ? i / 4.0 : 37.5 + (i - 150) / 5.0))];
        var contest = new SeriesContest(wave, window: 50, horizon: 15, default);
        var steady = new SeriesContest(wave[..150], window: 50, horizon: 15, default);
        var shape = new PerceptronShape(Lags: 20, Units: 12, Depth: 1);

        Assert.True(contest.Updated(shape, seed: 1).Nrmse < 0.7 * contest.Static(shape, seed: 1).Nrmse);
        Assert.InRange(steady.Updated(shape, seed: 1).Nrmse, 0, 0.06);
    }

    [Fact]
    public void The_comparison_takes_the_middle_of_the_longest_stretch_without_a_gap()
    {
        float[] values = [.. Enumerable.Range(0, 1101).Select(i => i is 100 or 901 ? float.NaN : i)];

        var steps = new FretSettings(20, 40, 14).ComparedStepsOf(new Channel(Samples.Knee, 20, values));

        Assert.Equal(Enumerable.Range(201, 600).Select(i => (double)i), steps);
    }

    [Fact]
    public void A_perceptrons_shape_is_chosen_without_the_half_that_it_is_scored_on()
    {
        double[] wave = [.. Enumerable.Range(0, 200).Select(i => Math.Sin(i / 3.0) + 0.3 * Math.Sin(i * 1.7))];
        PerceptronShape Chosen(double[] series) => new SeriesContest(series, 30, 5, default).Search(PerceptronFamily.All[0], 1);

        Assert.Equal(Chosen(wave), Chosen([.. wave[..100], .. Enumerable.Repeat(double.NaN, 100)]));
    }

    [Theory]
    [InlineData(7, 1)]
    [InlineData(26, 20)]
    public void The_shortest_signal_that_the_comparison_accepts_gives_every_figure(int window, int horizon)
    {
        var settings = new FretSettings(20, window, horizon);
        static Channel Wave(int steps) => new(Samples.Knee, 20, [.. Enumerable.Range(0, steps).Select(i => MathF.Sin(i))]);
        var fewest = Math.Max(3 * window, 6 * horizon) + 6;

        var evaluation = PerceptronComparison.Of(Wave(fewest), settings, seeds: 1, default);

        Assert.Equal(5, evaluation.Tables.Single().Rows.Count(row => row.Values[^1] is >= 0 and < 2));
        Assert.Throws<BadInputException>(() => PerceptronComparison.Of(Wave(fewest - 1), settings, seeds: 1, default));
    }

    [Fact]
    public void A_gap_is_never_inside_a_window()
    {
        var forecasts = Enumerable
            .Range(0, 60)
            .Select(i => i == 30 ? double.NaN : i % 7)
            .Select(new FretForecaster(20, 5).Push)
            .ToList();

        Assert.Equal(
            [.. Enumerable.Range(19, 11), .. Enumerable.Range(50, 10)],
            Enumerable.Range(0, 60).Where(i => forecasts[i] is not null)
        );
    }
}

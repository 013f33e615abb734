using System.Text.Json;
using GaitCloud.Domain.Recordings;
using GaitCloud.Domain.Signals;

namespace GaitCloud.Learning.Tests;

public sealed class SignalTests
{
    private sealed record FilterCase(
        string Channel,
        double RateHz,
        double HighHz,
        double[] Input,
        double[] Hampel,
        double[] BandPassed,
        double[] Preprocessed
    );

    private sealed record FilterCases(FilterCase[] Cases);

    private static readonly FilterCase[] SciPy = JsonSerializer
        .Deserialize<FilterCases>(
            File.ReadAllText(Path.Combine(TestPaths.Repository, "tests", "Learning.Tests", "Fixtures", "filters.json")),
            JsonSerializerOptions.Web
        )!
        .Cases;

    public static TheoryData<int> Cases => [.. Enumerable.Range(0, SciPy.Length)];

    [Theory]
    [MemberData(nameof(Cases))]
    public void The_filters_give_what_SciPy_gives(int index)
    {
        var expected = SciPy[index];
        var preprocessed = new WindowFilter([expected.Channel], expected.RateHz).Apply([
            .. expected.Input.Select(value => (float)value),
        ]);

        Assert.NotEqual(expected.Input, expected.Hampel);
        Assert.Equal(expected.Hampel, Hampel.Filter(expected.Input, halfWindow: 50, deviations: 3));
        Assert.Equal(
            expected.BandPassed,
            new BandPass(5, 0.2, expected.HighHz, expected.RateHz).ZeroPhase(expected.Input),
            (a, b) => Math.Abs(a - b) < 1e-4
        );
        Assert.Equal(expected.Preprocessed, preprocessed.Select(value => (double)value), (a, b) => Math.Abs(a - b) < 1e-5);
    }

    [Fact]
    public void A_band_edge_above_half_the_rate_is_lowered_and_reported()
    {
        Assert.Contains(
            "24.75 Hz instead of 400 Hz",
            Assert.Single(new WindowFilter(["soleus_emg_l_count", "shank_gyro_y_l_dps"], 55).Notes)
        );
        Assert.Empty(new WindowFilter(["soleus_emg_l_count"], 1000).Notes);
    }

    [Fact]
    public void A_constant_channel_is_filtered_to_zeros() =>
        Assert.All(new WindowFilter(["soleus_emg_l_count"], 55).Apply([.. Enumerable.Repeat(127f, 110)]), value =>
            Assert.Equal(0, value)
        );

    [Fact]
    public void A_step_averages_the_samples_of_its_own_time_and_skips_gaps()
    {
        float[] at55Hz = [0, 1, 2, 3, float.NaN, 5, float.NaN, float.NaN, float.NaN, 9, 10, 11];

        Assert.Equal([1, 4, float.NaN, 9.5f], Steps.Means(at55Hz, 55, 20));
    }

    [Fact]
    public void A_table_holds_a_slower_channel_and_is_cut_at_any_gap()
    {
        var recording = new Recording([new Channel("fast", 4, [0, 1, 2, float.NaN, 4, 5]), new Channel("slow", 2, [10, 20, 30])]);

        var stretches = SampleTable.From(recording, ["fast", "slow"]).Stretches().ToList();

        Assert.Equal([0, 1], stretches.Select(stretch => stretch.StartS));
        Assert.Equal([10, 10, 20], stretches[0].Columns[1]);
        Assert.Equal([4, 5], stretches[1].Columns[0]);
    }

    [Fact]
    public void Line_correction_follows_the_last_hundred_forecasts_only()
    {
        var line = new LineCorrection();
        Assert.Equal(7, line.Apply(7));

        for (var i = 0; i < 150; i++)
        {
            line.Add(i % 10, i < 50 ? -99 : 2 * (i % 10) + 1);
        }

        Assert.Equal(15, line.Apply(7), 1e-9);
    }

    [Theory]
    [InlineData(75)]
    [InlineData(140)]
    public void The_rhythm_of_a_wave_is_one_period_and_continuing_it_gives_the_wave(int period)
    {
        float[] wave = [.. Enumerable.Range(0, 400).Select(i => 30 * MathF.Sin(MathF.Tau * i / period))];

        Assert.Equal(period, Rhythm.Find([wave[..300]], 100)!.Value.Samples);
        Assert.Equal(wave[300..], Rhythm.Continue(wave[..300], period, 100, 100), (a, b) => Math.Abs(a - b) < 1e-3);
    }
}

using GaitCloud.Domain.Quality;
using GaitCloud.Domain.Recordings;
using GaitCloud.Formats.Mapping;
using static GaitCloud.Core.Tests.Formats.Files;

namespace GaitCloud.Core.Tests.Formats;

/// <summary>Seeded families of files that were once misread in silence.</summary>
public class MisreadingTests
{
    private const int Seeds = 120;
    private const string Knee = "knee_flexion_l_deg";

    [Fact]
    public void Rows_of_several_sensors_are_split_however_they_are_named_stamped_and_ordered() =>
        ForEachSeed(random =>
        {
            var sensors = random.Next(2, 6);
            var burst = Any(random, 1, 1, 5, 200);
            var isText = random.Next(2) == 0;
            var keyName = burst == 1 || (isText && burst == 5) ? Any(random, "sensor", "Device ID", "who") : "sensor";
            var staggerS = Any(random, 0, 0.02 / sensors);
            float Value(int sensor, int i) => (float)Math.Round(100 * (sensor + 1) * Math.Sin(i / 8.0 + sensor), 2);
            var rows =
                from first in Enumerable.Range(0, 200 / burst)
                from sensor in Enumerable.Range(0, sensors)
                from i in Enumerable.Range(first * burst, burst)
                select $"{i / 50.0 + sensor * staggerS:0.0000},{(isText ? $"unit{(char)('A' + sensor)}" : sensor + 1)},{Value(sensor, i)}";

            var read = Read(string.Join('\n', rows.Prepend($"time_s,{keyName},gyro_y_dps")));

            Assert.Equal(sensors, read.Recording.Channels.Count);
            Assert.All(read.Recording.Channels, channel => Assert.Equal(50, channel.RateHz));
            Assert.All(Enumerable.Range(0, sensors), sensor =>
                Assert.Equal(Enumerable.Range(0, 200).Select(i => Value(sensor, i)), read[$"sensor{sensor + 1}_gyro_y_dps"])
            );
        });

    [Fact]
    public void A_column_that_names_the_stance_leg_or_a_phase_splits_nothing() =>
        ForEachSeed(random =>
        {
            var run = random.Next(20, 80);
            var name = Any(random, "side", "leg", "phase");

            var read = Read(
                Table($"time_s,{name},{Knee}", 400, i => $"{i / 100.0},{(i / run % 2 == 0 ? "left" : "right")},{Walk(i)}")
            );

            Assert.Equal([Knee], read.Names);
        });

    [Fact]
    public void A_side_and_a_joint_together_name_each_rows_channel()
    {
        string Row(int i) => $"{i / 4 / 100.0},{(i % 4 < 2 ? "L" : "R")},{(i % 2 == 0 ? "hip" : "knee")},{30 + i % 4}";

        var read = Read(Table("time_s,side,joint,flexion_deg", 80, Row));

        Assert.Equal(
            [("hip_flexion_l_deg", 30f), (Knee, 31), ("hip_flexion_r_deg", 32), ("knee_flexion_r_deg", 33)],
            read.Recording.Channels.Select(channel => (channel.Name, channel.Values.Distinct().Single()))
        );
    }

    [Fact]
    public void Rows_that_take_turns_with_nothing_to_tell_them_apart_are_refused()
    {
        var text = Table("time_s,x", 200, i => $"{i / 2 / 100.0},{Walk(i / 2) + 100 * (i % 2)}");

        Assert.Contains("take turns", Refusal(text));
        Assert.Contains(
            "take turns",
            Refusal(Table("time_s,gyro_y_dps", 200, i => $"{i / 200.0},{Walk(i / 2) + 100 * (i % 2)}"))
        );
        Assert.Equal(200, Read(text, """{ "split_by": [] }""")["x"].Length);
    }

    [Fact]
    public void Codes_and_zeros_become_gaps_and_never_decide_the_sign() =>
        ForEachSeed(random =>
        {
            var code = Any(random, -999, -9999, 9999, -999.99, 0);
            var sign = Any(random, 1, -1);
            var first = random.Next(5, 200);
            var end = first + random.Next(code == 0 ? 3 : 1, 150);
            bool IsLost(int i) => i >= first && i < end;

            var read = Read(
                Table("time_s,Left knee angle (deg)", 400, i => $"{i / 100.0},{(IsLost(i) ? code : sign * Walk(i))}")
            );

            Assert.Equal(Enumerable.Range(0, 400).Select(i => IsLost(i) ? float.NaN : (float)Walk(i)), read[Knee]);
        });

    [Fact]
    public void One_wild_value_decides_neither_sign_nor_unit_and_is_kept_from_training() =>
        ForEachSeed(random =>
        {
            var wild = Any(random, -400, -3000, 32767, 1e9);
            var at = random.Next(300);

            var read = Read(Table("time_s,Left knee angle (deg)", 300, i => $"{i / 100.0},{(i == at ? wild : Walk(i))}"));

            var (plausible, notes) = Plausible.Only(read.Recording);
            Assert.Equal(
                Enumerable.Range(0, 300).Select(i => i == at ? float.NaN : (float)Walk(i)),
                plausible.Require(Knee).Values
            );
            Assert.Single(notes);
        });

    [Fact]
    public void An_angle_that_is_mostly_implausible_is_kept_from_training_whole()
    {
        var recording = new Recording([new Channel(Knee, 100, [.. Enumerable.Range(0, 300).Select(i => (float)-Walk(i))])]);

        var (plausible, notes) = Plausible.Only(recording);

        Assert.All(plausible.Require(Knee).Values, deg => Assert.True(float.IsNaN(deg)));
        Assert.Contains("Check its unit, sign and zero", notes.Single());
    }

    [Fact]
    public void A_knee_on_its_stop_an_unloaded_plate_and_a_count_that_passes_999_are_data()
    {
        string Row(int i) => $"{i / 100.0},{Math.Max(0, Walk(i) - 20):0.00},{(i % 100 < 60 ? 700 + i : 0)},{i - 1200}";

        var read = Read(Table($"time_s,{Knee},vertical_force_l_n,raw", 400, Row));

        Assert.DoesNotContain(read.Recording.Channels.SelectMany(channel => channel.Values), float.IsNaN);
    }

    [Fact]
    public void Coarse_stamps_give_the_rate_within_one_percent_and_keep_every_row() =>
        ForEachSeed(random =>
        {
            var rateHz = 30 + 400 * random.NextDouble();
            var tickS = Any(random, 1, 0.1);
            var startS = 1_700_000_000 + random.NextDouble();
            var rows = (int)(rateHz * random.Next(7, 14));

            // The signal stands still at times, so some rows are the same as the one before.
            var read = Read(
                Table("timestamp,x", rows, i => $"{Math.Floor((startS + i / rateHz) / tickS) * tickS:0.0},{i / 2 * 2 + 0.5}")
            );

            Assert.Equal(1, read.RateHz / rateHz, 0.01);
            Assert.Equal(Enumerable.Range(0, rows).Select(i => i / 2 * 2 + 0.5f), read["x"]);
        });

    [Fact]
    public void Seconds_and_their_fraction_in_two_columns_are_one_clock() =>
        ForEachSeed(random =>
        {
            var (header, perSecond) = Any(
                random,
                ("sec,nanosec", 1_000_000_000L),
                ("header.stamp.secs,header.stamp.nsecs", 1_000_000_000),
                ("tv_sec,tv_usec", 1_000_000),
                ("time_s,ms", 1000)
            );
            var rateHz = Any(random, 25, 50, 100, 200);
            var start = random.NextInt64(perSecond);
            string Row(int i)
            {
                var (seconds, part) = Math.DivRem(start + (i < 300 ? i : i + 7) * perSecond / rateHz, perSecond);
                return $"{1_700_000_000 + seconds},{part},{i}";
            }

            var read = Read(Table($"{header},x", 500, Row));

            Assert.Equal(["x"], read.Names);
            Assert.Equal((rateHz, 7), (read.RateHz, read["x"].Count(float.IsNaN)));
        });

    [Fact]
    public void A_loss_among_whole_seconds_is_a_gap_and_leaves_the_rate_alone()
    {
        var read = Read(Table("timestamp,x", 1000, i => $"{1_700_000_000 + (i < 520 ? i : i + 130) / 50},{i + 0.5}"));

        Assert.Equal((50, 130), (read.RateHz, read["x"].Count(float.IsNaN)));
    }

    [Fact]
    public void Stamps_that_are_all_equal_ask_for_the_rate()
    {
        var text = Table("time_s,x", 300, i => $"0,{i}");

        Assert.Equal(QuestionKind.Rate, Open(text).Questions.Single().Kind);
        Assert.Equal(300, Read(text, """{ "rate_hz": 100 }""")["x"].Length);
    }

    [Theory]
    [InlineData(-1)]
    [InlineData(+1)]
    public void A_row_that_differs_is_kept_though_it_shares_its_neighbours_stamp(int neighbour)
    {
        var read = Read(Table("time_s,x", 500, i => $"{(i % 200 == 77 ? i + neighbour : i) / 100.0},{i}"));

        Assert.Equal(100, read.RateHz);
        Assert.Equal(Enumerable.Range(0, 500).Select(i => (float)i), read["x"]);
    }

    /// <summary>A knee from 5° to 65°, once a second at 100 Hz.</summary>
    private static double Walk(int i) => Math.Round(35 - 30 * Math.Cos(Math.Tau * i / 100), 2);

    private static T Any<T>(Random random, params T[] choices) => choices[random.Next(choices.Length)];

    private static void ForEachSeed(Action<Random> holds) =>
        Assert.All(Enumerable.Range(0, Seeds), seed => holds(new Random(seed)));
}

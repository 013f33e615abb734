using System.Text.Json.Nodes;
using GaitCloud.Domain.Recordings;
using GaitCloud.Formats;
using GaitCloud.Formats.Sources;
using static GaitCloud.Core.Tests.Formats.Files;

namespace GaitCloud.Core.Tests.Formats;

/// <summary>Real exports, against the values that other readers found in them.</summary>
public class SampleFileTests
{
    [Theory]
    [InlineData("opensim")]
    [InlineData("vicon-nexus-csv")]
    [InlineData("xsens")]
    [InlineData("delsys")]
    [InlineData("shimmer")]
    [InlineData("biometrics")]
    [InlineData("arduino")]
    public void Each_table_reads_to_the_values_that_are_written_in_it(string folder) => Assert.All(Expected(folder), item =>
        {
            var (file, expected, probe) = (Sample(item.Key), item.Value!, item.Value!["probe"]!);
            var source = FileFormats.Open(new MemoryStream(file), Profile.None, default);
            var names = source.Tables.SelectMany(table => table.Columns).Select(column => column.Name).Except(["Digitals"]);
            Assert.Equal(expected["channels"]!.AsArray().Select(name => (string)name!).Distinct().Order(), names.Order());
            Assert.Equal((int)expected["rows"]!, source.Tables.Max(table => table.ReadRows(-1).Count()));

            var values = Column(source, (string)probe["channel"]!).Where(double.IsFinite).ToList();
            Assert.Equal(
                (
                    (int)probe["values"]!,
                    (double)probe["first"]!,
                    (double)probe["last"]!,
                    (double)probe["min"]!,
                    (double)probe["max"]!
                ),
                (values.Count, values[0], values[^1], values.Min(), values.Max())
            );
            if (expected["units"] is { } units)
            {
                Assert.Equal(
                    units.AsArray().Select(unit => (string)unit!),
                    source.Tables[0].Columns.Select(column => column.Unit).OfType<string>()
                );
            }

            // DataLOG files state no rate unless a channel was stretched.
            var rateHz = (double?)(
                expected["rate_hz"] ?? expected["rate_hz_from_timestamps"] ?? expected["channel_details"]?[0]!["rate_hz"]
            );
            var statesNone = folder == "biometrics" && !item.Key.Contains("50hz");
            Assert.Equal(statesNone ? 0 : rateHz ?? 0, Open(file).RateHz ?? 0, 0.005);
        });

    [Fact]
    public void Each_c3d_reads_to_its_points_analogue_channels_and_events() => Assert.All(Expected("c3d"), item =>
        {
            var (expected, probe) = (item.Value!, item.Value!["probe"]!);
            var source = FileFormats.Open(new MemoryStream(Sample(item.Key)), Profile.None, default);
            var (points, analog) = (source.Tables[0], source.Tables[1]);
            Assert.Equal(
                expected["point_labels"]!.AsArray().Select(label => $"{label}/X"),
                points.Columns.Chunk(3).Select(point => point[0].Name)
            );
            Assert.Equal(
                (
                    (double)expected["rate_hz"]!,
                    (int)expected["frames"]!,
                    (double)expected["analog_rate_hz"]!,
                    (int)expected["analog_channels"]!
                ),
                (points.RateHz, points.ReadRows(-1).Count(), analog.RateHz, analog.Columns.Count)
            );
            foreach (var (index, axis) in "XYZ".Index())
            {
                var valid = Column(source, $"{probe["point"]}/{axis}")
                    .Index()
                    .Where(frame => double.IsFinite(frame.Item))
                    .ToList();
                Assert.Equal((int)probe["valid_frames"]!, valid.Count);
                foreach (var (frame, end) in new[] { (valid[0], probe["first_valid"]!), (valid[^1], probe["last_valid"]!) })
                {
                    Assert.Equal((int)end["frame_index"]!, frame.Index);
                    Assert.Equal((double)end["xyz"]![index]!, frame.Item, 0.001);
                }
            }
            var startS = ((int)expected["first_frame"]! - 1) / points.RateHz!.Value;
            Assert.All(expected["events"]!.AsArray(), marked =>
                Assert.Contains(source.Events, read =>
                    read.Label == (string)marked!["label"]!
                    && Math.Abs(read.TimeS + startS - (double)marked["time_s"]!) < 1e-4
                    && read is { Kind: not GaitEventKind.Other, Side: not null }
                )
            );
        });

    [Fact]
    public void The_six_encodings_of_one_c3d_give_the_same_forces()
    {
        var forces = Expected("c3d")
            .Where(item => item.Key.Contains("sample02"))
            .Select(item => Read(Sample(item.Key))["FZ1"])
            .ToList();

        Assert.InRange(forces[0].Max(Math.Abs), 600, 1000);
        Assert.Equal(6, forces.Count);
        Assert.All(forces, force => Assert.All(force.Zip(forces[0]), pair => Assert.Equal(pair.Second, pair.First, 0.01)));
    }

    [Fact]
    public void One_trial_gives_the_same_angles_from_c3d_and_from_csv()
    {
        var (c3d, csv) = (Read(Sample("c3d/vicon_nexus_movement_trial.c3d")), Read(Sample("vicon-nexus-csv/model_outputs.csv")));
        var angles = c3d.Names.Where(name => ChannelName.Parse(name).IsJointAngle).ToList();

        Assert.Equal(6, angles.Count);
        Assert.All(angles.SelectMany(name => c3d[name].Zip(csv[name])), pair => Assert.Equal(pair.Second, pair.First, 0.001));
    }

    [Theory]
    [InlineData("opensim/gait2392_ik_degrees.mot", "knee_flexion_r_deg", 19.85408, null)]
    [InlineData("opensim/opencap_walking_degrees.mot", "knee_flexion_r_deg", 20.16619, null)]
    [InlineData("opensim/crouch1_degrees.mot", "knee_flexion_r_deg", 59.26, null)]
    [InlineData("opensim/states_radians.sto", "knee_flexion_r_deg", 26.08881, null)]
    [InlineData("xsens/mtmanager_tab.txt", "gyro_x_dps", -0.83692, null)]
    [InlineData("shimmer/consensys_imu_comma.csv.gz", "accel_x_g", -0.18249, null)]
    [InlineData(
        "biometrics/datalog_walk_negative_flexion.txt",
        "knee_flexion_deg",
        9,
        """{ "rate_hz": 1000, "columns": { "Flexo-Extension": { "channel": "knee_flexion_deg" } } }"""
    )]
    [InlineData("arduino/two_imu_raw_counts.txt", "column_1", -28, """{ "time": { "column": "column_13", "unit": "us" } }""")]
    public void A_channel_comes_out_in_the_standard_unit_and_sign(string path, string channel, double first, string? profile) =>
        Assert.Equal(first, Read(Sample(path), profile)[channel][0], 1e-4);

    [Fact]
    public void Lost_packets_are_gaps_and_a_repeated_one_is_dropped()
    {
        Assert.Equal(68, Read(Sample("xsens/mtmanager_matrix_dropped_packets.txt"))["Mat[1][1]"].Count(float.IsNaN));
        Assert.Equal(6670, Read(Sample("xsens/mtmanager_tab.txt"))["accel_x_g"].Length);
    }

    [Fact]
    public void Raw_counts_read_with_a_profile_give_the_published_rows()
    {
        var (file, published) = (
            Sample("hugadb/raw_counts_no_clock.txt"),
            RecordingFile.Read(TestPaths.RealData("hugadb-activity/S02/various_00.csv.gz"))
        );
        var profile = new Profile
        {
            RateHz = 55,
            Activity = new ActivityRule(
                "act",
                new Dictionary<string, string>
                {
                    ["5"] = "sitting",
                    ["7"] = "standing_up",
                    ["8"] = "standing",
                }
            ),
            Columns = Open(file)
                .Columns.Zip(published.Channels)
                .ToDictionary(
                    pair => pair.First.Column,
                    pair => new ColumnRule(
                        pair.Second.Name,
                        Scale: ChannelName.Parse(pair.Second.Name).Unit switch
                        {
                            "g" => 1 / 16384.0,
                            "dps" => 1 / 16.384,
                            _ => 1,
                        }
                    )
                ),
        };

        var read = Read(file, profile.ToJson());

        Assert.Equal((55, 600), (published.Channels[0].RateHz, read.Recording.Channels[0].Values.Length));
        Assert.All(published.Channels, channel =>
            Assert.All(read[channel.Name].Zip(channel.Values), pair =>
                Assert.Equal(pair.Second, pair.First, channel.Name.EndsWith("dps") ? 0.051 : 0.00051)
            )
        );
        Assert.Equal(published.Activities[0].Activity, read.Recording.Activities[0].Activity);
    }

    private static List<KeyValuePair<string, JsonNode?>> Expected(string folder)
    {
        var files = JsonNode.Parse(Sample("expected.json"))!.AsObject().Where(item => item.Key.StartsWith(folder + "/")).ToList();
        Assert.NotEmpty(files);
        return files;
    }

    private static List<double> Column(SourceFile source, string name)
    {
        var table = source.Tables.First(table => table.Columns.Any(column => column.Name == name));
        var index = table.Columns.ToList().FindIndex(column => column.Name == name);
        return [.. table.ReadRows(-1).Select(row => row.Values[index])];
    }
}

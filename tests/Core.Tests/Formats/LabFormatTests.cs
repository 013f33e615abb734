using System.IO.Compression;
using System.Text;
using GaitCloud.Domain.Gait;
using GaitCloud.Domain.Recordings;
using GaitCloud.Domain.Simulation;
using GaitCloud.Formats;
using static GaitCloud.Core.Tests.Formats.Files;

namespace GaitCloud.Core.Tests.Formats;

/// <summary>Each format on small files that are made here.</summary>
public class LabFormatTests
{
    private const float Gap = float.NaN;

    [Fact]
    public void C3d_events_count_from_the_first_stored_frame_and_a_missing_point_is_a_gap()
    {
        var file = new C3dWriter()
            .Texts("POINT:LABELS", "Hidden:RKneeAngles")
            .Texts("EVENT:LABELS", "Foot Strike", "Foot Off")
            .Texts("EVENT:CONTEXTS", "Right", "Left")
            .Floats("EVENT:TIMES", 1, 0.02f, 0, 3)
            .ToBytes(
                firstFrame: 6001,
                [
                    [10, 1, 2, 0],
                    [5, 5, 5, -1],
                    [0, 0, 0, 0],
                    [13, 1, 2, 0],
                ]
            );

        var read = Read(file);

        Assert.Equal(["knee_flexion_r_deg", "RKneeAngles/Y", "RKneeAngles/Z"], read.Names);
        Assert.Equal([10, Gap, Gap, 13], read["knee_flexion_r_deg"]);
        Assert.Equal(new GaitEvent(0.02, GaitEventKind.FootStrike, Side.Right, "Foot Strike"), read.Recording.Events.Single());
        Assert.Contains("3 of its 4 frames", Refusal(file[..^1]));
    }

    [Theory]
    [InlineData("TRIAL")]
    [InlineData("LONG_FRAMES")]
    [InlineData("nothing")]
    public void A_c3d_of_more_than_65535_frames_is_read_to_its_end(string toldBy)
    {
        var writer = new C3dWriter().Texts("POINT:LABELS", "A");
        _ =
            toldBy == "TRIAL" ? writer.Words("TRIAL:ACTUAL_START_FIELD", 1, 0).Words("TRIAL:ACTUAL_END_FIELD", 70_000 - 65_536, 1)
            : toldBy == "LONG_FRAMES" ? writer.Floats("POINT:LONG_FRAMES", 70_000)
            : writer;

        var values = Read(writer.ToBytes(1, [.. Enumerable.Range(1, 70_000).Select(i => new float[] { i, 1, 1, 0 })]))["A/X"];

        Assert.Equal((70_000, 70_000f), (values.Length, values[^1]));
    }

    [Fact]
    public void Two_people_in_one_capture_are_told_apart_by_number_and_the_patient_is_asked_for()
    {
        var file = new C3dWriter()
            .Texts("POINT:LABELS", "Hidden:LKneeAngles", "Helper:LKneeAngles")
            .ToBytes(
                1,
                [
                    [1, 1, 1, 0, 2, 2, 2, 0],
                ]
            );

        Assert.Contains("would both be knee_flexion_l_deg", Refusal(file));
        Assert.Equal(
            [1],
            Read(file, """{ "columns": { "subject2:LKneeAngles/X": { "ignore": true } } }""")["knee_flexion_l_deg"]
        );
    }

    [Fact]
    public void Nexus_sections_of_one_rate_share_a_table_and_its_events_start_with_it()
    {
        const string File =
            "Events\n100\nSubject,Context,Name,Time (s),Description\nHidden,Left,Foot Off,2.02,The toe leaves\n\n"
            + "Model Outputs\n100\n,,Hidden:LHipAngles\nFrame,Sub Frame,X\n,,rad\n201,0,0\n203,0,0.5\n\n"
            + "Trajectories\n100\n,,Hidden:LTOE\nFrame,Sub Frame,X,Y\n,,mm,mm\n201,0,1,2\n202,0\n";

        Assert.Equal("time_s,hip_flexion_l_deg,LTOE/X,LTOE/Y\n0.0,0,1,2\n0.01,,,\n0.02,28.64789,,\n", Convert(File));
        Assert.Equal(new GaitEvent(0.02, GaitEventKind.FootOff, Side.Left, "Foot Off"), Read(File).Recording.Events.Single());
    }

    [Theory]
    [InlineData(1)]
    [InlineData(-1)]
    public void An_OpenSim_knee_flexes_positive_whichever_way_its_model_has_it(int sign)
    {
        var read = Read(
            Table("inDegrees=yes\nendheader\ntime\tknee_angle_r\tknee_angle_l", 3, i =>
                $"{i / 100.0}\t{sign * 30 * i}\t{sign * 4}"
            )
        );

        Assert.Equal([0, 30, 60], read["knee_flexion_r_deg"]);
        Assert.Equal([4, 4, 4], read["knee_flexion_l_deg"]);
        Assert.Equal(sign < 0, read.Kinds.Contains("converted"));
    }

    [Fact]
    public void An_OpenSim_knee_that_hardly_bends_is_asked_about_unless_this_program_wrote_it()
    {
        var written = new StringWriter();
        OpenSimWriter.Write(new Recording([new Channel("knee_flexion_l_deg", 50, [-3, -5, 2])]), "standing", written);

        Assert.Equal([-3, -5, 2], Read(written.ToString())["knee_flexion_l_deg"]);
        Assert.Contains("Is flexion positive", Refusal(written.ToString().Replace("Knee flexion is positive.", "")));
    }

    [Fact]
    public void A_simulation_with_a_variable_step_is_interpolated_not_stretched()
    {
        var times = Enumerable.Range(0, 200).Select(i => Math.Pow(i / 199.0, 2)).ToList();

        var read = Read(Table("endheader\ntime\tx", 200, i => $"{times[i]}\t{10 * times[i]}"));

        Assert.All(read["x"].Index(), sample => Assert.Equal(10 * sample.Index / read.RateHz, sample.Item, 1e-4));
    }

    [Theory]
    [InlineData("// Update Rate: 100.0Hz", 57.29578f)]
    [InlineData("DeviceTag:,a\nOutputRate:,100Hz", 1f)]
    public void An_Xsens_gyroscope_is_in_radians_from_MT_Manager_and_in_degrees_from_a_DOT(string preamble, float dps)
    {
        var file = $"{preamble}\nPacketCounter,SampleTimeFine,Acc_X,Gyr_Y\n1,10000,9.80665,1\n2,20000,9.80665,1\n";

        var read = Read(file, """{ "side": "l", "placement": "shank" }""");

        Assert.Equal((1, dps, 100), (read["shank_accel_x_l_g"][0], read["shank_gyro_y_l_dps"][0], read.RateHz));
    }

    [Fact]
    public void An_OpenExo_log_stamped_in_bursts_keeps_its_rate_and_gives_strides_from_foot_pressure()
    {
        var random = new Random(1);
        var arrivals = Enumerable.Range(0, 760).Select(burst => 1.7e12 + 40 * burst + random.Next(15)).ToList();
        var log = Table("epoch,mark,Measured Torque (L),Toe FSR (R),Gait/100 (R)", 3000, i =>
            $"{arrivals[i / 4]},0,1.5,{(i % 120 < 70 ? 0.9 : 0.01)},0.5"
        );

        var read = Read(log);

        Assert.Equal(["mark", "Measured Torque (L)", "toe_fsr_r", "Gait/100 (R)"], read.Names);
        Assert.Equal(100, read.RateHz, 0.2);
        Assert.Equal(3000, read["toe_fsr_r"].Length);
        Assert.Contains("jitter", read.Kinds);
        Assert.InRange(Strides.Find(read.Recording, Side.Right)!.Strides.Count, 22, 24);
    }

    [Fact]
    public void An_Open_Source_Leg_log_keeps_its_columns_in_place_when_a_failing_one_is_dropped()
    {
        const string Log = "current,load,voltage\n1,10,24\n2,ERROR,24\n3,ERROR,23\n4,22\n5,21\n";

        var read = Read(Log, """{ "rate_hz": 200 }""");

        Assert.Equal([10, Gap, Gap, Gap, Gap], read["load"]);
        Assert.Equal([24, 24, 23, 22, 21], read["voltage"]);
        Assert.Equal(["dropped_column", "text", "gap"], read.Kinds);
    }

    [Fact]
    public void A_Trigno_Discover_export_keeps_each_rate_apart()
    {
        var read = Read(
            """
            Application:, Trigno Discover (1.6.4.3)
            Date/Time:, 5/10/2023 10:15:00 AM
            Collection Length (seconds):, 0.004
            Avanti Sensor 1 (76815), , ,
            sensor mode: 50, , ,
            EMG 1 Time Series (s), EMG 1 (mV), ACC X Time Series (s), ACC X (G)
            , 1000 Hz, , 500 Hz
            , 0.001 s, , 0.002 s
            0, 0.5, 0, 0.98
            0.001, -0.25, 0.002, 1.02
            0.002, 0.125, ,
            0.003, 0.75, ,
            """
        );

        Assert.Equal(
            [("Avanti Sensor 1: EMG 1 (mV)", 1000), ("sensor1_accel_x_g", 500)],
            read.Recording.Channels.Select(each => (each.Name, each.RateHz))
        );
        Assert.Equal([0.5f, -0.25f, 0.125f, 0.75f], read["Avanti Sensor 1: EMG 1 (mV)"]);
        Assert.Equal([0.98f, 1.02f], read["sensor1_accel_x_g"]);
    }

    [Fact]
    public void A_workbook_reads_as_its_sheet_of_numbers_does()
    {
        static string Row(params object[] cells) =>
            "<row>"
            + string.Concat(
                cells.Select(cell =>
                    cell is "#DIV/0!" ? $"<c t='e'><v>{cell}</v></c>"
                    : cell is string ? $"<c t='inlineStr'><is><t>{cell}</t></is></c>"
                    : $"<c><v>{cell}</v></c>"
                )
            )
            + "</row>";
        const string Main = "xmlns='http://schemas.openxmlformats.org/spreadsheetml/2006/main'";
        const string Relations = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
        var parts = new Dictionary<string, string>
        {
            ["xl/workbook.xml"] =
                $"<workbook {Main} xmlns:r='{Relations}'><sheets><sheet name='a' sheetId='1' r:id='a'/>"
                + "<sheet name='b' sheetId='2' r:id='b'/></sheets></workbook>",
            ["xl/_rels/workbook.xml.rels"] =
                "<Relationships xmlns='http://schemas.openxmlformats.org/package/2006/relationships'>"
                + string.Concat(
                    "ab".Select(id => $"<Relationship Id='{id}' Type='{Relations}/worksheet' Target='worksheets/{id}.xml'/>")
                )
                + "</Relationships>",
            ["xl/worksheets/a.xml"] = $"<worksheet {Main}><sheetData>{Row("Age", 40)}</sheetData></worksheet>",
            ["xl/worksheets/b.xml"] =
                $"<worksheet {Main}><sheetData>{Row("Gait lab")}{Row("Time (ms)", "knee_flexion_l_deg", "activity")}"
                + $"{Row(0, 1.125, "walking")}{Row(20, "2.5", "walking")}{Row(40, "#DIV/0!", "walking")}</sheetData></worksheet>",
        };
        var file = new MemoryStream();
        using (var zip = new ZipArchive(file, ZipArchiveMode.Create))
        {
            foreach (var (name, xml) in parts)
            {
                using var entry = zip.CreateEntry(name).Open();
                entry.Write(Encoding.UTF8.GetBytes(xml));
            }
        }

        Assert.Equal(
            "time_s,knee_flexion_l_deg,activity\n0.0,1.125,walking\n0.02,2.5,walking\n0.04,,walking\n",
            Convert(file.ToArray())
        );
        Assert.Contains("gap", Read(file.ToArray()).Kinds);
        Assert.Null(Archive.TryOpen(new MemoryStream(file.ToArray())));
        Assert.Contains("damaged", Refusal(file.ToArray()[..200]));
    }

    [Fact]
    public void A_gzipped_file_that_was_cut_is_refused_instead_of_ending_early()
    {
        var (csv, packed) = (new StringWriter(), new MemoryStream());
        StandardCsvWriter.Write(new SimulatedPerson(1).Walk(5), csv);
        using (var gzip = new GZipStream(packed, CompressionLevel.Fastest))
        {
            gzip.Write(Encoding.UTF8.GetBytes(csv.ToString()));
        }

        Assert.Equal(csv.ToString(), Convert(packed.ToArray()));
        Assert.Contains("cut short", Refusal(packed.ToArray()[..^500]));
    }
}

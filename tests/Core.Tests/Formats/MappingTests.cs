using GaitCloud.Domain;
using GaitCloud.Formats.Mapping;
using static GaitCloud.Core.Tests.Formats.Files;

namespace GaitCloud.Core.Tests.Formats;

public class MappingTests
{
    [Theory]
    [InlineData("Right Knee Angle (rad)", -1, "knee_flexion_r_deg", 57.29578f)]
    [InlineData("LAnklePlantarflexion [deg]", 10, "ankle_dorsiflexion_l_deg", -10)]
    [InlineData("shank_gyro_y_l_rad_s", 1, "shank_gyro_y_l_dps", 57.29578f)]
    [InlineData("Thigh Acc X Right (m/s²)", 9.80665, "thigh_accel_x_r_g", 1)]
    [InlineData("knee_flexion_l_deg", -50, "knee_flexion_l_deg", -50)]
    [InlineData("Knee torque (Nm)", 3, "Knee torque (Nm)", 3)]
    [InlineData("Knee Flexion Left (deg)", 4, "knee_flexion_l_deg", 4)]
    [InlineData("VASTUS_EMG_COUNT", 127, "vastus_emg_count", 127)]
    [InlineData("acc_x", 300, "acc_x", 300)]
    public void A_name_is_mapped_only_if_it_is_understood_in_full(string column, double cell, string channel, float value) =>
        Assert.Equal(value, Read($"time_s,{column}\n0,{cell}\n1,{cell}")[channel][0]);

    [Theory]
    [InlineData("n,x", 1, QuestionKind.Rate)]
    [InlineData("time,x", 1, QuestionKind.TimeUnit)]
    [InlineData("time_s,left_knee_angle", 40, QuestionKind.Unit)]
    [InlineData("time_s,Knee angle (deg)", 40, QuestionKind.Side)]
    [InlineData("time_s,Left ankle angle (deg)", 10, QuestionKind.Sign)]
    [InlineData("time_s,Left ankle dorsiflexion (deg)", -90, QuestionKind.Zero)]
    [InlineData("time_s,Left knee angle (deg)", 170, QuestionKind.Zero)]
    public void What_cannot_be_known_is_asked_and_the_unchanged_draft_does_not_answer_it(
        string header,
        double cell,
        QuestionKind kind
    )
    {
        var text = $"{header}\n0,{cell}\n1,{cell}";
        var import = Open(text);

        Assert.Equal(kind, import.Questions.Single().Kind);
        Assert.Contains(import.Draft().ToJson(), Refusal(text));
        Assert.Equal(kind, Open(text, import.Draft().ToJson()).Questions.Single().Kind);
    }

    [Fact]
    public void A_completed_draft_reads_the_file_and_the_report_says_what_changed()
    {
        const string Text = "knee_angle\n0\n-1\n";
        var answers = Open(Text)
            .Draft()
            .ToJson()
            .Replace("\"rate_hz\": 0", "\"rate_hz\": 10")
            .Replace("_?_", "_r_")
            .Replace("?", "rad");

        var read = Read(Text, answers);

        Assert.Equal([0, 57.29578f], read["knee_flexion_r_deg"]);
        Assert.Equal("Converted from rad; sign reversed, so that flexion is positive.", read.Findings.Single().Message);
    }

    [Theory]
    [InlineData("""{ "version": 2, "new": 1 }""", "version 2")]
    [InlineData("""{ "rate": 100 }""", "'rate'")]
    [InlineData("""{ "rate_hz": -1 }""", "rate_hz")]
    [InlineData("""{ "columns": { "x": { "unit": "furlong" } } }""", "furlong")]
    [InlineData("""{ "columns": { "x": null } }""", "no rule")]
    [InlineData("""{ "columns": { "y": { "scale": 2 } } }""", "'y', which the file lacks")]
    [InlineData("[", "not a JSON object")]
    public void A_wrong_profile_is_refused_with_the_cause(string profile, string cause) =>
        Assert.Contains(cause, Assert.Throws<BadInputException>(() => Read("time_s,x\n0,1\n1,2", profile)).Message);

    [Fact]
    public void The_report_finds_clipping_flat_channels_and_implausible_angles_and_spares_sound_ones()
    {
        var random = new Random(3);
        string Row(int i)
        {
            var wave = Math.Sin(i / 17.0) + random.NextDouble() / 100;
            return $"{i / 100.0},{Math.Clamp(3000 * wave, -2000, 2000):0.0},{300 * wave:0.0},7,{-30 - 30 * wave:0.00},{(wave > 0 ? 5 : 1)},{Math.Max(0, wave)}";
        }

        var read = Read(Table("time_s,gyro_x_dps,gyro_y_dps,spare,knee_flexion_l_deg,switch,load", 2000, Row));

        Assert.Equal(
            [("clipping", "gyro_x_dps"), ("flat", "spare"), ("implausible_angle", "knee_flexion_l_deg")],
            read.Findings.Select(finding => (finding.Kind, finding.Channel!))
        );
    }
}

using System.Text;
using CsCheck;
using GaitCloud.Domain;
using GaitCloud.Domain.Recordings;
using GaitCloud.Formats;
using static GaitCloud.Core.Tests.Formats.Files;

namespace GaitCloud.Core.Tests.Formats;

public class PropertyTests
{
    private static readonly Gen<float> Value = Gen.Frequency(
        (1, Gen.Const(float.NaN)),
        (6, Gen.Int[-999_999, 999_999].Select(n => n / 1000f)),
        (2, Gen.Float[-1e9f, 1e9f])
    );

    private static readonly Gen<Recording> Recordings =
        from rateHz in AnyOf(1.0, 20, 55, 100, 148, 1000, 2000)
        from rows in Gen.Frequency((9, Gen.Int[2, 60]), (1, Gen.Int[1000, 2500]))
        from columns in Value.Array[rows].Array[1, 4]
        from labelled in Gen.Int[0, rows]
        from label in AnyOf("walking", "sit, then stand", "-5% slope", "ходьба", "12")
        select new Recording([.. columns.Select((values, i) => new Channel($"signal{i}_v", rateHz, values))])
        {
            Activities = labelled == 0 ? [] : [new ActivitySpan(0, labelled / rateHz, label)],
        };

    private static readonly byte[][] Seeds =
    [
        new C3dWriter()
            .Texts("POINT:LABELS", "LKneeAngles")
            .Texts("EVENT:LABELS", "LHS")
            .Floats("EVENT:TIMES", 0, 0)
            .ToBytes(
                1,
                [
                    [1, 2, 3, 0],
                    [2, 3, 4, 0],
                ]
            ),
        .. new[]
        {
            "time_s,knee_flexion_l_deg,activity\n0,1.5,walking\n0.01,2,\"a,b\"\n0.02,3,walking\n",
            "Events\n100\nSubject,Context,Name,Time (s)\nA,Left,Foot Off,0.01\nDevices\n200\n,,A:B\nFrame,Sub Frame,X\n,,N\n1,0,1\n1,1,2\n2,0,3\n",
            "inDegrees=no\nendheader\ntime\tknee_angle_r\n0\t-1\n0.1\t-0.5\n0.2\t0\n",
            "// Update Rate: 40.0Hz\nPacketCounter;SampleTimeFine;Acc_X\n65535;;9,8\n0;;9,7\n2;;9,6\n",
            "Label: A: GYRO.X 1 Sampling frequency: 1e+002 Number of points: 2 Unit: g Domain Unit: s\nX[s],\"A: GYRO.X 1\",X[s],B\n0,1,0,2\n0.01,2,0.02,3\n0.02,3,,\n",
            "Channel 1: 'FX', 2 values, engineering units: deg, from 50 to 1000 samples per second.\n\n1.5\n2.5\n",
            "A_Timestamp_Unix_CAL\tA_Gyro_X_CAL\t\nms\tdeg/s\t\n1.6E12\t1\t\n1.60000000001E12\t2\t\n",
            "date,x\n2024-01-01 10:00:00.0,1\n2024-01-01 10:00:00.5,2\n",
        }.Select(Encoding.UTF8.GetBytes),
    ];

    [Fact]
    public void What_is_written_reads_back_the_same() => Check(Recordings, 150, recording =>
        {
            var read = Read(Csv(recording)).Recording;

            Assert.Equal(
                recording.Channels.Select(channel => (channel.Name, channel.RateHz)),
                read.Channels.Select(channel => (channel.Name, channel.RateHz))
            );
            Assert.Equal(recording.Channels.Select(channel => channel.Values), read.Channels.Select(channel => channel.Values));
            Assert.Equal(recording.Activities, read.Activities);
            Assert.Equal(Csv(recording), Convert(Csv(recording)));
        });

    [Fact]
    public void Any_mix_of_delimiter_decimal_mark_line_end_title_and_encoding_gives_the_same() =>
        Check(
            Gen.Select(
                Recordings,
                AnyOf(";", "\t", "; "),
                Gen.Bool,
                AnyOf("\n", "\r\n", "\r", "\n\n"),
                AnyOf("", "Trial 3\n\n"),
                AnyOf(Encoding.UTF8, Encoding.Unicode)
            ),
            200,
            form =>
            {
                var (recording, delimiter, decimalComma, lineEnd, title, encoding) = form;
                var clean = Csv(recording with { Activities = [] });
                var saved = (title + clean).Replace(",", delimiter).Replace('.', decimalComma ? ',' : '.').Replace("\n", lineEnd);

                Assert.Equal(clean, Convert([.. encoding.GetPreamble(), .. encoding.GetBytes(saved)]));
            }
        );

    [Fact]
    public void A_short_number_reads_to_the_same_bits_as_the_framework_gives() =>
        Check(Gen.Select(Gen.Double[-1e6, 1e6], Gen.Int[0, 10]), 5000, number =>
        {
            var text = number.Item1.ToString($"F{number.Item2}");

            Assert.True(GaitCloud.Formats.Text.Numbers.Plain.TryRead(text, out var value));
            Assert.Equal(double.Parse(text), value);
        });

    [Fact]
    public void A_damaged_file_is_read_or_refused_but_never_crashes_the_reader() =>
        Check(
            Gen.Select(
                AnyOf(Seeds),
                Gen.Select(Gen.Int[0, 599], Gen.OneOf(Gen.Byte, AnyOf(",;\t\n\" -.09e:"u8.ToArray()))).Array[0, 4],
                Gen.Int[0, 4000]
            ),
            3000,
            damage =>
            {
                var (seed, changes, length) = damage;
                var file = length < 1000 ? seed[..(length % seed.Length)] : [.. seed];
                foreach (var (at, value) in file.Length > 0 ? changes : [])
                {
                    file[at % file.Length] = value;
                }

                var failure = Record.Exception(() => Convert(file));

                Assert.True(failure is null or BadInputException, $"{Encoding.Latin1.GetString(file)}\n{failure}");
            }
        );

    /// <summary>One seeded stream of cases, so that every run tries the same ones.</summary>
    private static void Check<T>(Gen<T> cases, int count, Action<T> holds)
    {
        var random = new PCG(1, 2024);
        for (var i = 0; i < count; i++)
        {
            holds(cases.Generate(random, null, out _));
        }
    }

    private static Gen<T> AnyOf<T>(params T[] choices) => Gen.Int[0, choices.Length - 1].Select(index => choices[index]);

    private static string Csv(Recording recording)
    {
        var text = new StringWriter();
        StandardCsvWriter.Write(recording, text);
        return text.ToString();
    }
}

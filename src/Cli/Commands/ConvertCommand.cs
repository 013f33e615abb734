using System.CommandLine;
using GaitCloud.Domain;
using GaitCloud.Domain.Angles;
using GaitCloud.Domain.Recordings;
using GaitCloud.Formats;

namespace GaitCloud.Cli.Commands;

internal static class ConvertCommand
{
    public static Command Create()
    {
        var file = new Argument<string>("file") { Description = "A recording in any supported format." };
        var input = new RecordingInput();
        var derive = new Option<bool>("--derive-angles")
        {
            Description = "Add each hip, knee and ankle angle that the file lacks and its IMUs allow.",
        };
        var rate = new Option<double?>("--rate") { Description = "Print the channels sampled at this rate.", HelpName = "HZ" };
        var command = new Command("convert", "Print a recording as standard CSV, with a report on standard error.")
        {
            file,
            input.ProfileOption,
            rate,
            derive,
        };
        command.SetAction(parsed =>
            RecordingFile.Use(parsed.GetRequiredValue(file), input.Profile(parsed), import =>
                Print(import, parsed.GetValue(rate), parsed.GetValue(derive))
            )
        );
        return command;
    }

    private static int Print(Import import, double? wantedHz, bool derives)
    {
        var derived = derives ? Derive(import) : null;
        double printedHz;
        using (var output = new StreamWriter(Console.OpenStandardOutput(), bufferSize: 64 * 1024))
        {
            printedHz = derived is null
                ? StandardCsvWriter.Write(import, output, wantedHz)
                : Write(derived.Recording, output, wantedHz);
        }
        foreach (var column in import.Columns.Where(column => column.Channel is not null && column.Channel != column.Column))
        {
            Console.Error.WriteLine($"renamed: '{column.Column}' is {column.Channel}.");
        }
        foreach (var finding in import.Findings.Concat(derived?.Findings ?? []))
        {
            Console.Error.WriteLine(RecordingInput.Line(finding));
        }
        foreach (var other in import.Streams.Where(stream => stream.RateHz != printedHz).GroupBy(stream => stream.RateHz))
        {
            Console.Error.WriteLine(
                $"Printed the channels at {printedHz} Hz. Another {other.Sum(stream => stream.Channels.Count)} are at {other.Key} Hz: "
                    + $"print those with --rate {other.Key}."
            );
        }
        return 0;
    }

    /// <summary>Refuses where there would be no angle at all to print, and says why.</summary>
    private static DerivedAngles Derive(Import import)
    {
        const string Needs =
            "An angle needs all six axes of the IMUs on both sides of its joint, named by segment, as thigh_gyro_x_l_dps and "
            + "shank_accel_z_l_g are. A profile can name them.";
        var derived = ImuAngles.Derive(RecordingFile.Read(import));
        if (!derived.Recording.Channels.Any(channel => ChannelName.Parse(channel.Name).IsJointAngle))
        {
            var reasons = derived.Findings.Select(finding => finding.Message).Distinct().DefaultIfEmpty(Needs);
            throw new BadInputException($"No angle could be derived. {string.Join(' ', reasons)}");
        }
        return derived;
    }

    private static double Write(Recording recording, TextWriter output, double? wantedHz)
    {
        var rateHz = StandardCsvWriter.ChooseRateHz(
            [.. recording.Channels.Select(channel => (channel.Name, channel.RateHz))],
            wantedHz
        );
        StandardCsvWriter.Write(recording, output, rateHz);
        return rateHz;
    }
}

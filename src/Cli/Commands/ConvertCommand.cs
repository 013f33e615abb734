using System.CommandLine;
using GaitCloud.Formats;

namespace GaitCloud.Cli.Commands;

internal static class ConvertCommand
{
    public static Command Create()
    {
        var file = new Argument<string>("file") { Description = "A recording in any supported format." };
        var profile = new Option<string?>("--profile")
        {
            Description = "Answers to what the file leaves open.",
            HelpName = "FILE",
        };
        var rate = new Option<double?>("--rate") { Description = "Print the channels sampled at this rate.", HelpName = "HZ" };
        var command = new Command("convert", "Print a recording as standard CSV, with a report on standard error.")
        {
            file,
            profile,
            rate,
        };
        command.SetAction(parsed =>
            RecordingFile.Use(
                parsed.GetRequiredValue(file),
                parsed.GetValue(profile) is { } path ? Profile.Load(path) : null,
                import => Print(import, parsed.GetValue(rate))
            )
        );
        return command;
    }

    private static int Print(Import import, double? wantedHz)
    {
        double printedHz;
        using (var output = new StreamWriter(Console.OpenStandardOutput(), bufferSize: 64 * 1024))
        {
            printedHz = StandardCsvWriter.Write(import, output, wantedHz);
        }
        foreach (var column in import.Columns.Where(column => column.Channel is not null && column.Channel != column.Column))
        {
            Console.Error.WriteLine($"renamed: '{column.Column}' is {column.Channel}.");
        }
        foreach (var finding in import.Findings)
        {
            Console.Error.WriteLine(
                $"{finding.Kind}: {(finding.Channel is null ? "" : finding.Channel + ": ")}{finding.Message}"
            );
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
}

using System.CommandLine;
using GaitCloud.Formats;

namespace GaitCloud.Cli.Commands;

internal static class ConvertCommand
{
    public static Command Create()
    {
        var file = new Argument<string>("file") { Description = "A recording in any supported format." };
        var rate = new Option<double?>("--rate") { Description = "Print the channels sampled at this rate.", HelpName = "HZ" };
        var command = new Command("convert", "Print a recording as standard CSV.") { file, rate };
        command.SetAction(parsed =>
        {
            var recording = RecordingFile.Read(parsed.GetRequiredValue(file));
            using var output = new StreamWriter(Console.OpenStandardOutput());
            StandardCsvWriter.Write(recording, output, parsed.GetValue(rate));
        });
        return command;
    }
}

using System.CommandLine;
using GaitCloud.Domain;
using GaitCloud.Domain.Recordings;
using GaitCloud.Formats;
using GaitCloud.Inference.Corrections;
using GaitCloud.Inference.Models;

namespace GaitCloud.Cli.Commands;

internal static class CorrectCommand
{
    public static Command Create()
    {
        var model = new Argument<string>("model") { Description = "A gait-trajectory model that was trained on typical gait." };
        var file = new Argument<string>("file") { Description = "The patient's recording." };
        var strength = new Option<int>("--strength")
        {
            Description = "From 0, the patient's own gait, to 100.",
            HelpName = "PERCENT",
            DefaultValueFactory = _ => 100,
        };
        var at = new Option<double?>("--at")
        {
            Description = "Where the reference takes over. Default: the recording's end.",
            HelpName = "SECONDS",
        };
        var limitTexts = LimitOption();
        var command = new Command("correct", "Print a corrective reference trajectory as standard CSV.")
        {
            model,
            file,
            strength,
            at,
            limitTexts,
        };
        command.SetAction(parsed =>
        {
            var loaded = ModelFile.Read(parsed.GetRequiredValue(model));
            var limits = Limits(parsed.GetValue(limitTexts));
            CheckLimits(loaded, limits);
            var reference = Correction.Make(
                loaded,
                RecordingFile.Read(parsed.GetRequiredValue(file)),
                parsed.GetValue(strength),
                limits,
                parsed.GetValue(at)
            );
            Console.Error.WriteLine(
                $"The reference takes over at {reference.StartS:0.##} s{(reference.Limited ? ", and the limits held it back" : "")}."
            );
            foreach (var change in reference.Changes)
            {
                string Amount(double? value) => value is null ? "not measurable" : $"{value:0.##} {change.Unit}";
                Console.Error.WriteLine($"  {change.Label}: {Amount(change.Own)} → {Amount(change.Reference)}");
            }
            using var output = new StreamWriter(Console.OpenStandardOutput());
            StandardCsvWriter.Write(reference.Angles, output);
        });
        return command;
    }

    public static Option<string[]> LimitOption() =>
        new("--limit")
        {
            Description =
                "A joint's range in degrees and speed in degrees a second. Joints not named then get the device's built-in limits.",
            HelpName = "CHANNEL=MIN:MAX:SPEED",
        };

    /// <summary>Null if none was given.</summary>
    public static IReadOnlyList<MotionLimit>? Limits(string[]? texts) =>
        texts is null or [] ? null : [.. texts.Select(ParseLimit)];

    /// <summary>A misspelt channel must not leave its joint quietly without the limit.</summary>
    public static void CheckLimits(ModelFile model, IReadOnlyList<MotionLimit>? limits)
    {
        if (limits?.FirstOrDefault(limit => !model.Signature.JointNames.Contains(limit.Channel)) is { } stray)
        {
            throw new BadInputException($"The model does not forecast '{stray.Channel}', so that cannot be limited.");
        }
    }

    private static MotionLimit ParseLimit(string text) =>
        text.Split('=', ':') is [var channel, var min, var max, var speed]
        && double.TryParse(min, out var minDeg)
        && double.TryParse(max, out var maxDeg)
        && double.TryParse(speed, out var speedDps)
            ? new MotionLimit(channel, minDeg, maxDeg, speedDps)
            : throw new BadInputException($"'{text}' is not a limit. Write one as knee_flexion_l_deg=0:70:300.");
}

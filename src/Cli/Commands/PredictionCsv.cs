using GaitCloud.Domain.Fret;
using GaitCloud.Domain.Recordings;
using GaitCloud.Formats;
using GaitCloud.Inference.Device;
using GaitCloud.Inference.Models;
using GaitCloud.Protocol;

namespace GaitCloud.Cli.Commands;

/// <summary>A row for each step: when it ended, its status, and its outputs, which are empty where there are none.</summary>
internal static class PredictionCsv
{
    public static void Write(ModelSignature signature, IEnumerable<StepOutput> steps, TextWriter output)
    {
        string[] suffixes = signature.HasIntervals ? ["", "_lo", "_hi"] : [""];
        List<string> columns = signature.IsClassifier
            ? ["activity", "confidence"]
            :
            [
                .. suffixes.SelectMany(suffix =>
                    signature.JointNames.SelectMany(joint => Columns(joint, signature.Horizons, signature.StepRateHz, suffix))
                ),
            ];
        WriteHeader(columns, output);
        foreach (var step in steps)
        {
            var cells = step.Label is { } label
                ? [StandardCsvWriter.TextCell(label), step.Confidence.ToString("0.####")]
                : step.Values.Concat(step.Low).Concat(step.High).Select(degrees => degrees.ToString("0.####")).ToList();
            WriteRow((step.Step + 1) / signature.StepRateHz, step.Status, cells, columns.Count, output);
        }
    }

    /// <summary>FReT at the channel's own rate. It is low in confidence where too few moments resembled the present.</summary>
    public static void WriteFret(Channel channel, int window, int horizon, TextWriter output)
    {
        var fret = new FretForecaster(window, horizon);
        WriteHeader(Columns(channel.Name, horizon, channel.RateHz, ""), output);
        foreach (var (step, sample) in channel.Values.Index())
        {
            // FReT compares distances exactly, so it must see the decimal that the file gave, not that number's nearest float.
            var forecast = fret.Push(double.Parse(sample.ToString()));
            var status =
                !float.IsFinite(sample) ? StepStatus.SensorFault
                : forecast is null ? StepStatus.WarmingUp
                : forecast.IsFallback ? StepStatus.LowConfidence
                : StepStatus.Ok;
            WriteRow(
                (step + 1) / channel.RateHz,
                status,
                [.. forecast?.Values.Select(value => value.ToString("G15")) ?? []],
                horizon,
                output
            );
        }
    }

    private static IEnumerable<string> Columns(string channel, int horizons, double rateHz, string suffix) =>
        Enumerable
            .Range(1, horizons)
            .Select(horizon => $"{channel}+{Math.Round(1000 * horizon / rateHz, MidpointRounding.AwayFromZero)}ms{suffix}");

    private static void WriteHeader(IEnumerable<string> columns, TextWriter output) =>
        output.Write($"time_s,status,{string.Join(',', columns.Select(StandardCsvWriter.TextCell))}\n");

    private static void WriteRow(double timeS, StepStatus status, List<string> cells, int width, TextWriter output) =>
        output.Write(
            $"{timeS:0.0#####},{status.Word()},{(cells.Count > 0 ? string.Join(',', cells) : new string(',', width - 1))}\n"
        );
}

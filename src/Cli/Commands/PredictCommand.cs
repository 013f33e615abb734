using System.CommandLine;
using GaitCloud.Domain;
using GaitCloud.Domain.Recordings;
using GaitCloud.Formats;
using GaitCloud.Inference.Device;
using GaitCloud.Inference.Engines;
using GaitCloud.Inference.Models;
using GaitCloud.Learning;

namespace GaitCloud.Cli.Commands;

internal static class PredictCommand
{
    private const string Fret = "fret";

    public static Command Create()
    {
        var model = new Argument<string>("model") { Description = $"A model file, or '{Fret}', which needs none." };
        var file = new Argument<string>("file") { Description = "A recording in any supported format." };
        var engine = new Option<string?>("--engine")
        {
            Description = "Default: device where the model compiles, else onnx.",
        }.AcceptOnlyFromAmong("torch", "onnx", "device");
        var adapt = new Option<bool>("--adapt") { Description = "Let the output layer learn as the truth arrives." };
        var line = new Option<bool>("--line-correction")
        {
            Description = "Correct each horizon by a line through its last 100 forecasts.",
        };
        var limits = LimitOption.Create();
        var channel = new Option<string?>("--channel") { Description = "For fret: the channel to forecast." };
        var window = new Option<int?>("--window") { Description = "For fret: how many samples it looks back.", HelpName = "N" };
        var horizon = new Option<int?>("--horizon") { Description = "For fret: how many samples it forecasts.", HelpName = "H" };
        Option[] modelOptions = [engine, adapt, line, limits];
        Option[] fretOptions = [channel, window, horizon];
        var command = new Command("predict", "Run a model over a recording, causally, and print a row of CSV for each step.")
        {
            model,
            file,
            engine,
            adapt,
            line,
            limits,
            channel,
            window,
            horizon,
        };
        command.SetAction(parsed =>
        {
            var isFret = parsed.GetRequiredValue(model) == Fret;
            bool Given(Option option) => parsed.GetResult(option) is { Implicit: false };
            if ((isFret ? modelOptions : fretOptions).FirstOrDefault(Given) is { } misplaced)
            {
                throw new BadInputException($"{misplaced.Name} does not apply to {(isFret ? Fret : "a model file")}.");
            }
            if (isFret && fretOptions.FirstOrDefault(option => !Given(option)) is { } missing)
            {
                throw new BadInputException($"predict {Fret} needs {missing.Name}.");
            }
            using var output = new StreamWriter(Console.OpenStandardOutput());
            var recording = RecordingFile.Read(parsed.GetRequiredValue(file));
            if (isFret)
            {
                PredictionCsv.WriteFret(
                    recording.Require(parsed.GetValue(channel)!),
                    parsed.GetValue(window)!.Value,
                    parsed.GetValue(horizon)!.Value,
                    output
                );
                return;
            }
            var options = new EvaluatorOptions
            {
                Adapt = parsed.GetValue(adapt),
                Limits = LimitOption.Parse(parsed.GetValue(limits)),
            };
            Predict(
                ModelFile.Read(parsed.GetRequiredValue(model)),
                recording,
                parsed.GetValue(engine),
                options,
                parsed.GetValue(line),
                output
            );
        });
        return command;
    }

    private static void Predict(
        ModelFile model,
        Recording recording,
        string? engine,
        EvaluatorOptions options,
        bool lineCorrection,
        TextWriter output
    )
    {
        if (options.Adapt && !model.Signature.CanAdapt)
        {
            throw new BadInputException(
                $"{model.Card.Task} / {model.Card.Model} cannot adapt. Only knee-forecast / stream does."
            );
        }
        if (lineCorrection && (model.Signature.IsClassifier || options.Limits is not null))
        {
            throw new BadInputException("--line-correction needs a forecaster, and could take its outputs outside a --limit.");
        }
        LimitOption.Check(model, options.Limits);
        using var predictor = (engine ?? (model.Package is null ? "onnx" : "device")) switch
        {
            "torch" => new Predictor(model, new TorchEngine(model)),
            "onnx" => new Predictor(model, Engine.Onnx),
            _ => new Predictor(model, Engine.Device),
        };
        var steps = predictor.Run(recording, options);
        PredictionCsv.Write(
            model.Signature,
            lineCorrection ? LineCorrector.Apply(model.Signature, recording, steps) : steps,
            output
        );
    }
}

using System.CommandLine;
using GaitCloud.Domain.Recordings;
using GaitCloud.Domain.Tasks;
using GaitCloud.Formats;
using GaitCloud.Learning;

namespace GaitCloud.Cli.Commands;

internal static class TrainCommand
{
    public static Command Create()
    {
        var models = string.Join(
            "; ",
            TaskCatalogue.Tasks.Select(each => $"{each.Name}: {string.Join(", ", each.Models.Select(model => model.Name))}")
        );
        var task = new Option<string>("--task")
        {
            Description = string.Join(", ", TaskCatalogue.Tasks.Select(each => each.Name)),
            Required = true,
        };
        var model = new Option<string?>("--model") { Description = $"The first is the default. {models}." };
        var data = new Option<string>("--data")
        {
            Description = "A folder for each subject, with a file for each trial.",
            HelpName = "DIR",
            Required = true,
        };
        var subjects = new Option<string?>("--subjects") { Description = "Use only these.", HelpName = "A,B" };
        var channels = new Option<string?>("--channels")
        {
            Description = "The inputs, instead of the task's default.",
            HelpName = "GLOB,GLOB",
        };
        var side = new Option<string?>("--side") { Description = "The leg." }.AcceptOnlyFromAmong("l", "r");
        var effort = new Option<double>("--effort")
        {
            Description = "Scales the number of updates.",
            DefaultValueFactory = _ => 1,
        };
        var window = new Option<double?>("--window")
        {
            Description = "How much of the past a windowed model sees.",
            HelpName = "SECONDS",
        };
        var labels = new Option<string?>("--labels")
        {
            Description = "The activities to tell apart. Default: all.",
            HelpName = "A,B",
        };
        var holdOut = new Option<bool>("--hold-out")
        {
            Description = "Keep a fifth of the subjects out of training, and evaluate on them.",
        };
        var repeats = new Option<int>("--repeats")
        {
            Description = "Score a classifier over this many seeds.",
            DefaultValueFactory = _ => 1,
        };
        var device = new Option<string>("--device") { Description = "cpu, cuda or cuda:N.", DefaultValueFactory = _ => "cpu" };
        var onnx = new Option<string?>("--onnx") { Description = "Also write the network as an ONNX file.", HelpName = "FILE" };
        var (seed, output) = (TrainingConsole.SeedOption(), TrainingConsole.OutOption());
        var command = new Command("train", "Train a base model, with no server.")
        {
            task,
            model,
            data,
            subjects,
            channels,
            side,
            seed,
            effort,
            window,
            labels,
            holdOut,
            repeats,
            device,
            output,
            onnx,
        };
        command.SetBlockingAction(
            (parsed, cancel) =>
            {
                var settings = new TrainingSettings
                {
                    Task = parsed.GetRequiredValue(task),
                    Model = parsed.GetValue(model),
                    Channels = List(parsed.GetValue(channels)) ?? [],
                    Side = parsed.GetValue(side) switch
                    {
                        "l" => Side.Left,
                        "r" => Side.Right,
                        _ => null,
                    },
                    Seed = parsed.GetValue(seed),
                    Effort = parsed.GetValue(effort),
                    WindowS = parsed.GetValue(window),
                    Labels = List(parsed.GetValue(labels)) ?? [],
                    HoldOut = parsed.GetValue(holdOut),
                    Repeats = parsed.GetValue(repeats),
                    Device = parsed.GetRequiredValue(device),
                };
                settings.Check();
                var path = TrainingConsole.Writable(parsed.GetRequiredValue(output));
                var onnxPath = parsed.GetValue(onnx) is { } wanted ? TrainingConsole.Writable(wanted) : null;
                var trials = DataSet.Read(parsed.GetRequiredValue(data), List(parsed.GetValue(subjects)));
                var trained = Trainer.Train(settings, trials, TrainingConsole.Progress(), cancel);
                TrainingConsole.Save(trained, path);
                if (onnxPath is not null)
                {
                    File.WriteAllBytes(onnxPath, trained.Onnx);
                }
            }
        );
        return command;
    }

    private static string[]? List(string? text) => text?.Split(',', StringSplitOptions.TrimEntries);
}

using System.CommandLine;
using GaitCloud.Formats;
using GaitCloud.Inference.Models;
using GaitCloud.Learning;

namespace GaitCloud.Cli.Commands;

internal static class TuneCommand
{
    public static Command Create()
    {
        var model = new Argument<string>("model") { Description = "The model to start from." };
        var files = new Argument<string[]>("file") { Description = "One person's trials.", Arity = ArgumentArity.OneOrMore };
        var (seed, output) = (TrainCommand.SeedOption(), TrainCommand.OutOption());
        var command = new Command("tune", "Fine-tune a model on one person's trials.") { model, files, seed, output };
        command.SetAction(
            (parsed, cancel) =>
                Task.Run(
                    () =>
                    {
                        var path = TrainCommand.Writable(parsed.GetRequiredValue(output));
                        var parent = ModelFile.Read(parsed.GetRequiredValue(model));
                        var recordings = parsed.GetRequiredValue(files).Select(file => RecordingFile.Read(file)).ToList();
                        TrainCommand.Save(
                            Trainer.Tune(parent, recordings, parsed.GetValue(seed), TrainCommand.Progress(), cancel),
                            path
                        );
                    },
                    cancel
                )
        );
        return command;
    }
}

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
        var (seed, output) = (TrainingConsole.SeedOption(), TrainingConsole.OutOption());
        var command = new Command("tune", "Fine-tune a model on one person's trials.") { model, files, seed, output };
        command.SetBlockingAction(
            (parsed, cancel) =>
            {
                var path = TrainingConsole.Writable(parsed.GetRequiredValue(output));
                var parent = ModelFile.Read(parsed.GetRequiredValue(model));
                var recordings = parsed.GetRequiredValue(files).Select(file => RecordingFile.Read(file)).ToList();
                TrainingConsole.Save(
                    Trainer.Tune(parent, recordings, parsed.GetValue(seed), TrainingConsole.Progress(), cancel),
                    path
                );
            }
        );
        return command;
    }
}

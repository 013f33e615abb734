using System.CommandLine;

namespace GaitCloud.Cli.Commands;

internal static class CommandExtensions
{
    /// <summary>For long work that never awaits. It gets a thread of its own, so that Ctrl+C can cancel it.</summary>
    public static void SetBlockingAction(this Command command, Action<ParseResult, CancellationToken> action) =>
        command.SetAction((parsed, cancel) => Task.Run(() => action(parsed, cancel), cancel));
}

using System.CommandLine;
using GaitCloud.Domain;

namespace GaitCloud.Agent.Commands;

internal static class WatchCommand
{
    public static Command Create()
    {
        var folder = new Argument<string>("FOLDER")
        {
            Description = "Holds a folder for each wearer, named for their pseudonym.",
        };
        var wearer = new Option<string>("--wearer") { Description = "Every file is this person's.", HelpName = "PSEUDONYM" };
        var assigned = new Option<bool>("--assigned")
        {
            Description = "Loose files belong to whoever is assigned to the device.",
        };
        var profile = new Option<string>("--profile")
        {
            Description = "A profile that is saved on the server.",
            HelpName = "NAME",
        };
        var settle = new Option<double>("--settle")
        {
            Description = "How long a file must stay unchanged before it is sent.",
            HelpName = "SECONDS",
            DefaultValueFactory = _ => new WatchOptions("").Settling.TotalSeconds,
        };
        var command = new Command("watch", "Upload each recording that appears in a folder, until stopped.")
        {
            folder,
            wearer,
            assigned,
            profile,
            settle,
        };
        command.SetAction(
            async (parsed, cancel) =>
            {
                var options = new WatchOptions(parsed.GetRequiredValue(folder))
                {
                    Wearer = parsed.GetValue(wearer),
                    Assigned = parsed.GetValue(assigned),
                    Profile = parsed.GetValue(profile),
                    Settling = parsed.GetValue(settle) is >= 0 and <= 86_400 and var seconds
                        ? TimeSpan.FromSeconds(seconds)
                        : throw new BadInputException("--settle must be from 0 to 86400 seconds."),
                    Log = RunCommands.Log,
                };
                await using var watched = new WatchedFolder(AgentCommands.HomeOf(parsed), options);
                RunCommands.Log("Watching the folder.");
                await watched.RunAsync(cancel);
            }
        );
        return command;
    }
}

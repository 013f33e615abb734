using System.CommandLine;

namespace GaitCloud.Bench.Pages;

/// <summary>The command that times the dashboard's pages in a real browser.</summary>
public static class PagesBenchmark
{
    public static Command Create()
    {
        var command = new Command("pages", "Page times with 1,000 patients and 10,000 trials.");
#if HAS_BROWSER
        command.SetAction(async (parsed, ct) => Benchmarks.Print(parsed, await PageTimes.MeasureAsync(ct)));
#else
        command.SetAction(
            int (_) => throw new Domain.BadInputException("bench pages drives a browser, so it needs a checkout of the source.")
        );
#endif
        return command;
    }
}

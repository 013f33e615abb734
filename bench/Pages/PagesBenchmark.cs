using System.CommandLine;
using PuppeteerSharp;

namespace GaitCloud.Bench.Pages;

/// <summary>
/// How long pages take in a real browser, from following a link until the heading, the data and every chart are drawn.
/// </summary>
public static class PagesBenchmark
{
    private const int Rounds = 7;

    private const string TimeNavigation = """
        async (path) => {
            const frame = () => new Promise(requestAnimationFrame);
            const [before, start] = [document.querySelector("main h1"), performance.now()];
            Blazor.navigateTo(path);
            const busy = ".waiting, .plot > div:empty, .signals:not([data-loaded])";
            while ([null, before].includes(document.querySelector("main h1")) || document.querySelector(busy)) await frame();
            await frame();
            return performance.now() - start;
        }
        """;

    public static Command Create()
    {
        var command = new Command("pages", "Page times with 1,000 patients and 10,000 trials.");
        command.SetAction(async (parsed, ct) => Benchmarks.Print(parsed, await RunAsync(ct)));
        return command;
    }

    private static async Task<Dictionary<string, double>> RunAsync(CancellationToken ct)
    {
        await using var server = await BenchServer.StartAsync(ct);
        await Console.Error.WriteLineAsync("Filling a clinic with simulated patients.");
        var pages = await BusyClinic.FillAsync(server, ct);
        var figures = new Dictionary<string, double>
        {
            ["patient_count"] = await server.QueryAsync<long>("SELECT count(*) FROM patients", ct),
            ["trial_count"] = await server.QueryAsync<long>("SELECT count(*) FROM trials", ct),
        };

        await using var browser = await Puppeteer.LaunchAsync(
            new LaunchOptions
            {
                ExecutablePath = Chromium.Find(),
                Args =
                [
                    "--disable-gpu",
                    "--disable-background-networking",
                    "--disable-component-update",
                    .. Environment.IsPrivilegedProcess ? ["--no-sandbox"] : Array.Empty<string>(),
                ],
                DefaultViewport = new ViewPortOptions { Width = 1440, Height = 900 },
            }
        );
        var page = await browser.NewPageAsync();
        await page.GoToAsync($"{server.Address}account");
        await page.TypeAsync("[name=UserName]", BenchServer.UserName);
        await page.TypeAsync("[name=Password]", server.Password);
        await Task.WhenAll(page.WaitForNavigationAsync(), page.Keyboard.PressAsync("Enter"));
        await page.WaitForSelectorAsync("main h1");

        // The first round compiles queries and code, and is reported apart.
        var times = pages.ToDictionary(entry => entry.Key, _ => new List<double>());
        for (var round = 0; round <= Rounds; round++)
        {
            foreach (var (name, path) in pages)
            {
                times[name]
                    .Add(await page.EvaluateFunctionAsync<double>(TimeNavigation, path).WaitAsync(TimeSpan.FromMinutes(1), ct));
            }
        }
        foreach (var (name, all) in times)
        {
            figures[$"{name}_ms"] = all.Skip(1).Order().ElementAt(Rounds / 2);
        }
        figures["slowest_page_ms"] = pages.Keys.Max(name => figures[$"{name}_ms"]);
        figures["slowest_first_visit_ms"] = times.Values.Max(all => all[0]);

        await page.GoToAsync(server.Address.ToString());
        figures["full_reload_ms"] = await page.EvaluateFunctionAsync<double>(
            """async () => { while (!document.querySelector("main h1")) await new Promise(requestAnimationFrame); return performance.now(); }"""
        );
        return figures;
    }
}

using Microsoft.Playwright;

namespace GaitCloud.Bench.Pages;

/// <summary>
/// How long pages take in a real browser, from following a link until the heading, the data and every chart are drawn.
/// </summary>
internal static class PageTimes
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

    public static async Task<Dictionary<string, double>> MeasureAsync(CancellationToken ct)
    {
        await using var server = await BenchServer.StartAsync(ct);
        await Console.Error.WriteLineAsync("Filling a clinic with simulated patients.");
        var pages = await BusyClinic.FillAsync(server, ct);
        var figures = new Dictionary<string, double>
        {
            ["patient_count"] = await server.QueryAsync<long>("SELECT count(*) FROM patients", ct),
            ["trial_count"] = await server.QueryAsync<long>("SELECT count(*) FROM trials", ct),
        };

        using var driver = await Playwright.CreateAsync();
        await using var browser = await driver.Chromium.LaunchAsync(
            new() { ExecutablePath = Chromium.Find(), Args = ["--disable-gpu"] }
        );
        var page = await browser.NewPageAsync(
            new()
            {
                ViewportSize = new() { Width = 1440, Height = 900 },
            }
        );
        await page.GotoAsync($"{server.Address}account");
        await page.FillAsync("[name=UserName]", BenchServer.UserName);
        await page.FillAsync("[name=Password]", server.Password);
        await page.Keyboard.PressAsync("Enter");
        await page.GetByRole(AriaRole.Heading, new() { Name = "Your account" }).WaitForAsync();

        // The first round compiles queries and code, and is reported apart.
        var times = pages.ToDictionary(entry => entry.Key, _ => new List<double>());
        for (var round = 0; round <= Rounds; round++)
        {
            foreach (var (name, path) in pages)
            {
                times[name].Add(await page.EvaluateAsync<double>(TimeNavigation, path).WaitAsync(TimeSpan.FromMinutes(1), ct));
            }
        }
        foreach (var (name, all) in times)
        {
            figures[$"{name}_ms"] = all.Skip(1).Order().ElementAt(Rounds / 2);
        }
        figures["slowest_page_ms"] = pages.Keys.Max(name => figures[$"{name}_ms"]);
        figures["slowest_first_visit_ms"] = times.Values.Max(all => all[0]);

        await page.GotoAsync(server.Address.ToString());
        figures["full_reload_ms"] = await page.EvaluateAsync<double>(
            """
            async () => {
              while (!document.querySelector("main h1")) await new Promise(requestAnimationFrame);
              return performance.now();
            }
            """
        );
        return figures;
    }
}

using GaitCloud.Domain.Simulation;
using GaitCloud.Platform.Tests.Support;

namespace GaitCloud.Platform.Tests.Browser;

[Slow]
public class ChartTests(TestServer platform)
{
    /// <summary>The browser handles the server's calls in one turn when they arrive together, as they do over a slow link.</summary>
    private const string CallsInOneTurn = """
        async (trialId) => {
          const { mount } = await import("/_content/GaitCloud.Web/js/signals.js");
          const host = document.querySelector("main").appendChild(document.createElement("div"));
          const charts = mount(host, trialId, 5, null);
          const lines = [{ channel: "knee_flexion_l_deg", label: "Left", colour: "left", dash: [], width: 1 }];
          const view = { groups: [{ title: "Knee", yLabel: "Angle", lines }], keptStartS: 0, keptEndS: 5, activities: [] };
          const redraws = {
            mark: () => charts.mark({ timesS: [1], codes: "L", picked: -1, leftOut: [] }),
            pick: () => charts.pick(-1),
            theme: () => dispatchEvent(new Event("themechange")),
          };
          const blank = [];
          for (const [name, redraw] of [["first", () => {}], ...Object.entries(redraws)]) {
            charts.show(view);
            redraw();
            delete host.dataset.loaded;
            while (!host.dataset.loaded) await new Promise((resolve) => setTimeout(resolve, 20));
            const canvas = host.querySelector("canvas");
            const pixels = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
            if (!pixels.some(Boolean)) blank.push(name);
          }
          return blank;
        }
        """;

    [Fact]
    public async Task A_chart_that_is_redrawn_before_its_first_drawing_still_shows_its_signal()
    {
        await using var clinic = await platform.NewClinicAsync();
        var trial = await clinic.ImportAsync(await clinic.AddPatientAsync(), new SimulatedPerson(1).Walk(5));
        await using var user = await Dashboard.OpenAsync(platform.Server.Address);
        await user.SignInAsync(clinic.Clinician);
        await user.SeeAsync("Walking now");

        var blank = await user.Page.EvaluateAsync<string[]>(CallsInOneTurn, $"{trial.Id}").WaitAsync(Eventually.Patience);

        Assert.Empty(blank);
        user.AssertNoFaults();
    }
}

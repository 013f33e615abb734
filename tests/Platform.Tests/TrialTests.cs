using System.Net;
using System.Text;
using GaitCloud.Domain.Evaluations;
using GaitCloud.Domain.Recordings;
using GaitCloud.Domain.Simulation;
using GaitCloud.Platform.Models;
using GaitCloud.Platform.Recordings;
using GaitCloud.Platform.Storage;
using GaitCloud.Platform.Tests.Support;

namespace GaitCloud.Platform.Tests;

public class TrialTests(TestServer platform)
{
    private const string Knee = "knee_flexion_l_deg";

    [Fact]
    public async Task An_export_holds_what_trimming_keeps_with_gaps_empty_and_labels_inert()
    {
        await using var clinic = await platform.NewClinicAsync();
        var trial = await clinic.ImportAsync(
            await clinic.AddPatientAsync(),
            new Recording([new Channel(Knee, 10, [0, 1.5f, float.NaN, 3, 4])])
        );

        await clinic.Clinician.Api.PutAsync($"trials/{trial.Id}/edit", new TrialEdit([new(0, 0.2, "=1+1")], 0.1, 0.4, false));

        Assert.Equal($"time_s,{Knee},activity\n0.0,1.5,'=1+1\n0.1,,\n0.2,3,\n", await ExportAsync(clinic, trial, "csv"));
        Assert.EndsWith("endheader\ntime\tknee_angle_l\n0.0\t1.5\n0.1\tNaN\n0.2\t3\n", await ExportAsync(clinic, trial, "mot"));
    }

    [Fact]
    public async Task Labels_may_not_overlap_and_a_trim_must_keep_something()
    {
        await using var clinic = await platform.NewClinicAsync();
        var trial = await clinic.ImportAsync(await clinic.AddPatientAsync(), new SimulatedPerson(1).Walk(5));
        Task Edit(TrialEdit edit) => clinic.Clinician.Api.PutAsync($"trials/{trial.Id}/edit", edit);

        await Refusal.Expect(
            HttpStatusCode.BadRequest,
            "overlap at 2 s",
            Edit(new TrialEdit([new(0, 3, "walking"), new(2, 4, "standing")], null, null, false))
        );
        await Refusal.Expect(HttpStatusCode.BadRequest, "start before it ends", Edit(new TrialEdit([], 3, 2, false)));
        await Refusal.Expect(HttpStatusCode.BadRequest, "start before it ends", Edit(new TrialEdit([], 5, null, false)));
    }

    [Fact]
    public async Task An_hour_zoomed_out_keeps_a_one_sample_spike_and_zoomed_in_gives_the_samples()
    {
        await using var clinic = await platform.NewClinicAsync();
        var values = new float[3600 * 100];
        values[123_456] = 99;
        Array.Fill(values, float.NaN, 200_000, 10_000);
        var trial = await clinic.ImportAsync(await clinic.AddPatientAsync(), new Recording([new Channel(Knee, 100, values)]));

        var whole = (await clinic.Engineer.Api.GetAsync<Envelope[]>($"trials/{trial.Id}/signals?points=360")).Single();
        var close = (
            await clinic.Engineer.Api.GetAsync<Envelope[]>($"trials/{trial.Id}/signals?startS=1234.55&endS=1234.58")
        ).Single();

        Assert.Equal((10, 99, 0, null), (whole.StepS, whole.Max[123], whole.Max[130], whole.Max[205]));
        Assert.Equal([0, 99, 0], close.Max);
    }

    [Fact]
    public async Task Fret_forecasts_a_signal_that_repeats_exactly_and_refuses_a_window_that_it_cannot_fill()
    {
        await using var clinic = await platform.NewClinicAsync();
        float[] sawtooth = [.. Enumerable.Range(0, 400).Select(i => (float)(i % 10 * (i % 10)))];
        var trial = await clinic.ImportAsync(await clinic.AddPatientAsync(), new Recording([new Channel(Knee, 20, sawtooth)]));

        var evaluation = await clinic.Engineer.Api.GetAsync<Evaluation>($"trials/{trial.Id}/fret?window=60&horizon=5");

        Assert.Equal(0, evaluation.Figures[0].Value, 6);
        Assert.InRange(evaluation.Figures.Single(figure => figure.Key == "hold_mae").Value, 20, 50);
        await Refusal.Expect(
            HttpStatusCode.BadRequest,
            "Too little data",
            clinic.Engineer.Api.DownloadAsync($"trials/{trial.Id}/fret?window=450")
        );
    }

    [Fact]
    [Slow]
    public async Task A_worker_sets_the_perceptrons_beside_Fret_and_too_short_a_signal_is_refused_at_once()
    {
        await using var clinic = await platform.NewClinicAsync();
        float[] sawtooth = [.. Enumerable.Range(0, 100).Select(i => (float)(i % 10 * (i % 10)))];
        var trial = await clinic.ImportAsync(await clinic.AddPatientAsync(), new Recording([new Channel(Knee, 20, sawtooth)]));
        var (api, path) = (clinic.Engineer.Api, $"trials/{trial.Id}/fret-comparisons");

        await Refusal.Expect(HttpStatusCode.BadRequest, "needs 6.3 s", api.PostAsync(path, new { }));
        await api.PostAsync(path, new { Window = 30, Horizon = 5 });

        var listed = await Eventually.Gives(
            () => api.GetAsync<Page<FretComparisonView>>(path),
            page => page.Items.Single().FinishedAt is not null
        );
        var comparison = listed.Items.Single();
        Assert.Equal((null, Knee), (comparison.Error, comparison.Query.Channel));
        Assert.Equal(
            ["FReT", "NNET, static", "NNET, updated", "D-NNET, static", "D-NNET, updated"],
            comparison.Evaluation!.Charts.Single().Series.Select(series => series.Label)
        );
        Assert.All(comparison.Evaluation.Tables.Single().Rows, row => Assert.InRange(row.Values[0]!.Value, 0, 0.25));
    }

    private static async Task<string> ExportAsync(TestClinic clinic, TrialView trial, string format) =>
        Encoding.UTF8.GetString(await clinic.Engineer.Api.DownloadAsync($"trials/{trial.Id}/export?format={format}"));
}

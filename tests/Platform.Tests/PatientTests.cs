using System.IO.Compression;
using System.Net;
using System.Text;
using GaitCloud.Domain.Gait;
using GaitCloud.Domain.Recordings;
using GaitCloud.Domain.Simulation;
using GaitCloud.Platform.Gait;
using GaitCloud.Platform.Models;
using GaitCloud.Platform.Patients;
using GaitCloud.Platform.Storage;
using GaitCloud.Platform.Tests.Support;

namespace GaitCloud.Platform.Tests;

public class PatientTests(TestServer platform)
{
    [Theory]
    [InlineData("""{"name": " "}""", "The name must not be empty")]
    [InlineData("""{"name": "A\u0000"}""", "NUL")]
    [InlineData("""{"name": "A", "gmfcsLevel": 6}""", "GMFCS level must be from 1 to 5")]
    [InlineData("""{"name": "A", "heightCm": 1.8}""", "height in cm")]
    [InlineData("""{"name": "A", "hieght": 180}""", "hieght")]
    [InlineData("""{"name": "A", "affectedSide": "up"}""", "affectedSide")]
    [InlineData("""{"name": "A", "limits": null}""", "limits")]
    [InlineData("""{"name": "A", "limits": [null]}""", "Limits apply to")]
    [InlineData(
        """{"name": "A", "limits": [{"channel": "knee_flexion_l_deg", "minDeg": 50, "maxDeg": 10, "maxSpeedDps": 100}]}""",
        "Knee flexion, left: the greatest angle"
    )]
    [InlineData("""{"name": """, "The body is not right")]
    public async Task Bad_details_are_refused_with_their_cause(string json, string cause)
    {
        await using var clinic = await platform.NewClinicAsync();

        await Refusal.Expect(
            HttpStatusCode.BadRequest,
            cause,
            clinic.Clinician.Api.PostAsync("patients", new StringContent(json, Encoding.UTF8, "application/json"))
        );
    }

    [Fact]
    public async Task Lists_come_in_pages_and_a_search_takes_wildcards_literally()
    {
        await using var clinic = await platform.NewClinicAsync();
        foreach (var name in new[] { "One", "Two", "Three 100%" })
        {
            await clinic.AddPatientAsync(name);
        }

        var second = await clinic.Clinician.Api.GetAsync<Page<PatientRow>>("patients?offset=2&limit=2");

        Assert.Equal((3, "One"), (second.Total, second.Items.Single().Details.Name));
        Assert.Single((await clinic.Clinician.Api.GetAsync<Page<PatientRow>>("patients?search=%25")).Items);
        await Refusal.Expect(
            HttpStatusCode.BadRequest,
            "limit must be from 1 to 500",
            clinic.Clinician.Api.DownloadAsync("patients?limit=0")
        );
    }

    [Fact]
    public async Task An_engineer_cannot_find_a_patient_by_name()
    {
        await using var clinic = await platform.NewClinicAsync();
        var patient = await clinic.AddPatientAsync("Private Name");

        Assert.Empty((await clinic.Engineer.Api.GetAsync<Page<PatientRow>>("patients?search=Private")).Items);
        Assert.Single((await clinic.Engineer.Api.GetAsync<Page<PatientRow>>($"patients?search={patient.Pseudonym}")).Items);
    }

    [Fact]
    public async Task A_deleted_patient_is_hidden_and_comes_back_whole()
    {
        await using var clinic = await platform.NewClinicAsync();
        var (api, patient) = (clinic.Clinician.Api, await clinic.AddPatientAsync());
        var trial = await clinic.ImportAsync(patient, new SimulatedPerson(1).Walk(5));
        var before = await api.DownloadAsync($"trials/{trial.Id}/export");
        await Refusal.Expect(HttpStatusCode.Conflict, "Delete it first", api.DeleteAsync($"bin/patients/{patient.Id}"));

        await api.DeleteAsync($"patients/{patient.Id}");
        await Refusal.Expect(HttpStatusCode.NotFound, "no such trial", api.DownloadAsync($"trials/{trial.Id}"));
        await api.PostAsync($"bin/patients/{patient.Id}/restore");

        Assert.Equal(before, await api.DownloadAsync($"trials/{trial.Id}/export"));
    }

    [Fact]
    [Slow]
    public async Task Erasing_leaves_nothing_of_a_patient_and_names_the_base_models_that_learned_from_them()
    {
        await using var clinic = await platform.NewClinicAsync();
        var patient = await clinic.AddPatientAsync(change: details => details with { ConsentsToBaseTraining = true });
        var trial = await clinic.ImportAsync(patient, new SimulatedPerson(9, GaitPattern.Crouch, 0.4).Walk(100));
        await clinic.Clinician.Api.PostAsync($"patients/{patient.Id}/notes", new { Text = "A note" });
        var baseModel = await clinic.AddBaseModelAsync();
        await clinic.ImportAsync(patient, new SimulatedPerson(9, GaitPattern.Crouch, 0.4).Walk(50, trial: 1), "path=later.csv");
        var personal = await clinic.ModelOfAsync(
            await clinic.Clinician.Api.PostAsync<RunView>($"patients/{patient.Id}/fine-tunes", new NewFineTune())
        );
        var device = await clinic.AddScriptedDeviceAsync();
        await clinic.WearAsync(device.Id, patient);
        await clinic.ApproveAsync(personal.Model);

        await clinic.Clinician.Api.DeleteAsync($"patients/{patient.Id}");
        var erasure = await clinic.Administrator.Api.ReadAsync<Erasure>(HttpMethod.Delete, $"bin/patients/{patient.Id}", null);

        Assert.Equal([baseModel.Id], erasure.BaseModels.Select(model => model.Id));
        Assert.Null((await device.ReportAsync()).Wearer);
        var columns = await platform.Server.QueryAsync<string[]>(
            "SELECT array_agg(table_name || ' WHERE ' || column_name) FROM information_schema.columns "
                + "WHERE table_schema = 'public' AND data_type = 'uuid' AND table_name <> 'audit_entries'"
        );
        foreach (var column in columns)
        {
            var left = await platform.Server.QueryAsync<long>(
                $"SELECT count(*) FROM {column} = ANY($1)",
                new[] { patient.Id, trial.Id, trial.SessionId, personal.Model.Id }
            );
            Assert.True(left == 0, $"Rows are left in {column}.");
        }
    }

    [Fact]
    public async Task A_patients_zip_holds_their_details_notes_trials_and_originals()
    {
        await using var clinic = await platform.NewClinicAsync();
        var patient = await clinic.AddPatientAsync("Private Name");
        var walk = new SimulatedPerson(1).Walk(5);
        await clinic.ImportAsync(patient, walk);
        await clinic.Clinician.Api.PostAsync($"patients/{patient.Id}/notes", new { Text = "Tired today" });

        using var zip = new ZipArchive(
            new MemoryStream(await clinic.Clinician.Api.DownloadAsync($"patients/{patient.Id}/export"))
        );

        string Read(string prefix) =>
            new StreamReader(zip.Entries.Single(entry => entry.FullName.StartsWith(prefix)).Open()).ReadToEnd();
        Assert.Matches("(?s)Private Name.*Tired today", Read("patient.json"));
        Assert.Equal(Encoding.UTF8.GetString(TestClinic.Csv(walk)), Read("originals/"));
        Assert.Equal(Read("originals/"), Read("trials/"));
    }

    [Fact]
    public async Task Progress_shows_a_crouch_coming_nearer_to_the_typical_group()
    {
        await using var clinic = await platform.NewClinicAsync();
        await clinic.AddVolunteersAsync(3, 20);
        var patient = await clinic.AddPatientAsync();
        var later = await clinic.ImportAsync(
            patient,
            new SimulatedPerson(5, GaitPattern.Crouch, 0.3).Walk(20),
            "path=b.csv&date=2026-03-01"
        );
        await clinic.ImportAsync(patient, new SimulatedPerson(5, GaitPattern.Crouch, 1).Walk(20), "path=a.csv&date=2026-01-01");

        var progress = await Eventually.Gives(
            () => clinic.Clinician.Api.GetAsync<ProgressPoint[]>($"patients/{patient.Id}/progress"),
            points => points.Length == 2
        );

        var scores = progress
            .Select(point =>
                point.Measures.Single(measure =>
                    measure.Key == GaitAnalysis.ScoreKey(ChannelName.Knee) && measure.Side == Side.Left
                )
            )
            .ToList();
        Assert.True(scores[0].Value.Mean > 2 * scores[1].Value.Mean);
        var typical = (await clinic.Clinician.Api.GetAsync<SessionGait>($"sessions/{later.SessionId}/gait")).Typical;
        Assert.Equal((true, 3), (typical.IsSimulated, typical.Curves[0].Count));
    }
}

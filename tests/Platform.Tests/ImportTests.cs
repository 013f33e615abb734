using System.Net;
using GaitCloud.Domain.Simulation;
using GaitCloud.Platform.Imports;
using GaitCloud.Platform.Overview;
using GaitCloud.Platform.Patients;
using GaitCloud.Platform.Storage;
using GaitCloud.Platform.Tests.Support;

namespace GaitCloud.Platform.Tests;

public class ImportTests(TestServer platform)
{
    [Fact]
    public async Task The_same_file_is_stored_once_in_a_clinic_and_again_in_another()
    {
        await using var clinic = await platform.NewClinicAsync();
        await using var other = await platform.NewClinicAsync();
        var file = TestClinic.Csv(new SimulatedPerson(1).Walk(120));
        Assert.True(file.Length > 1 << 20, "The file should span several pieces.");

        var first = await clinic.UploadAsync("path=S01/a.csv", file);
        var again = await clinic.UploadAsync("path=S02/b.csv", file);

        Assert.Equal((true, first.Id), (again.IsDuplicate, again.Id));
        Assert.False((await other.UploadAsync("path=S01/a.csv", file)).IsDuplicate);
        Assert.Equal(file, await clinic.Clinician.Api.DownloadAsync($"trials/{first.TrialId}/export?format=original"));
    }

    [Fact]
    public async Task Each_folder_is_one_person_even_where_two_data_sets_use_the_same_name()
    {
        await using var clinic = await platform.NewClinicAsync();
        foreach (var (seed, path) in new[] { (1, "lab-a/S01/1.csv"), (2, "lab-a/S01/2.csv"), (3, "lab-b/S01/1.csv") })
        {
            await clinic.UploadAsync($"path={path}", TestClinic.Csv(new SimulatedPerson(seed).Walk(2)));
        }

        var people = await clinic.Clinician.Api.GetAsync<Page<PatientRow>>("patients");

        Assert.Equal([2, 4], people.Items.Select(person => person.RecordedS));
    }

    [Fact]
    public async Task A_malformed_file_is_kept_with_its_cause_and_shown_as_needing_attention()
    {
        await using var clinic = await platform.NewClinicAsync();

        var upload = await clinic.UploadAsync("path=S01/bad.csv", "time_s,knee_flexion_l_deg\n"u8.ToArray());

        Assert.Equal(UploadStatus.Failed, upload.Status);
        Assert.Contains("row", upload.Message);
        Assert.Equal(ConcernKind.FailedImport, (await clinic.Clinician.Api.GetAsync<Today>("today")).Concerns.Single().Kind);
        await clinic.Clinician.Api.DeleteAsync($"uploads/{upload.Id}");
        Assert.Empty((await clinic.Clinician.Api.GetAsync<Today>("today")).Concerns);
    }

    [Fact]
    public async Task An_empty_file_or_one_of_nobodys_is_refused_at_once()
    {
        await using var clinic = await platform.NewClinicAsync();

        await Refusal.Expect(HttpStatusCode.BadRequest, "empty", clinic.UploadAsync("path=S01/a.csv", []));
        await Refusal.Expect(HttpStatusCode.BadRequest, "whose recording", clinic.UploadAsync("path=a.csv", [1]));
        Assert.Empty((await clinic.Clinician.Api.GetAsync<Page<UploadView>>("uploads")).Items);
    }
}

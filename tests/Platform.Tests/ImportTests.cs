using System.IO.Compression;
using System.Net;
using System.Text;
using GaitCloud.Agent;
using GaitCloud.Domain.Recordings;
using GaitCloud.Domain.Simulation;
using GaitCloud.Formats;
using GaitCloud.Formats.Mapping;
using GaitCloud.Platform.Imports;
using GaitCloud.Platform.Overview;
using GaitCloud.Platform.Patients;
using GaitCloud.Platform.Recordings;
using GaitCloud.Platform.Storage;
using GaitCloud.Platform.Tests.Support;
using GaitCloud.Protocol.Hub;
using Npgsql;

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
        Assert.Equal((UploadStatus.Failed, null), (again.Status, again.TrialId));
        Assert.Contains(first.Patient!.Pseudonym, again.Message);
        Assert.Equal(first.TrialId, (await clinic.UploadAsync("path=S01/renamed.csv", file)).TrialId);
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

    [Fact]
    public async Task A_recording_of_many_chunks_comes_back_as_it_went_in()
    {
        await using var clinic = await platform.NewClinicAsync();
        var recording = new SimulatedPerson(2).Wander(400);

        var trial = await clinic.ImportAsync(await clinic.AddPatientAsync(), recording);

        Assert.Equal(TestClinic.Csv(recording), await clinic.Clinician.Api.DownloadAsync($"trials/{trial.Id}/export"));
    }

    [Fact]
    public async Task A_lab_file_keeps_its_rates_and_shows_an_engineer_no_name()
    {
        await using var clinic = await platform.NewClinicAsync();
        var nexus =
            "Devices\n200\n,,Plate - Force\nFrame,Sub Frame,Fz\n,,N\n1,0,1\n1,1,2\n2,0,3\n2,1,Hidden\n\n"
            + "Model Outputs\n100\n,,Hidden:LKneeAngles\nFrame,Sub Frame,X,Y\n,,deg,deg\n1,0,5,1\n2,0,6,1\n";

        var upload = await clinic.UploadAsync("path=Hidden/Hidden.csv", Encoding.UTF8.GetBytes(nexus));

        var seen = Encoding.UTF8.GetString(await clinic.Engineer.Api.DownloadAsync($"trials/{upload.TrialId}"));
        Assert.Contains("hold text", seen);
        Assert.DoesNotContain("Hidden", seen);
        Assert.Equal("time_s,knee_flexion_l_deg,LKneeAngles/Y\n0.0,5,1\n0.01,6,1\n", await ExportAsync(clinic, upload));
        Assert.Equal(
            "time_s,Plate - Force/Fz\n0.0,1\n0.005,2\n0.01,3\n0.015,\n",
            await ExportAsync(clinic, upload, "?rateHz=200")
        );
    }

    [Fact]
    public async Task One_answer_maps_the_files_that_wait_and_the_next_one_like_them()
    {
        await using var clinic = await platform.NewClinicAsync();
        Task<UploadView> SendAsync(int last) =>
            clinic.UploadAsync("path=S01/log.txt", Encoding.UTF8.GetBytes($"pot,load\n10,1\n{last},2\n"));
        var (first, second) = (await SendAsync(20), await SendAsync(30));
        Assert.Equal(UploadStatus.NeedsMapping, second.Status);
        Assert.Equal(
            QuestionKind.Rate,
            (await clinic.Clinician.Api.GetAsync<MappingView>($"uploads/{first.Id}/mapping")).Questions.Single().Kind
        );
        await Refusal.Expect(
            HttpStatusCode.BadRequest,
            "still open",
            clinic.Clinician.Api.PutAsync($"uploads/{first.Id}/mapping", new { Profile = new { } })
        );

        var profile = new
        {
            rate_hz = 50,
            columns = new
            {
                pot = new
                {
                    channel = "knee_flexion_r_deg",
                    scale = -0.5,
                    offset = 20,
                },
            },
        };
        await clinic.Clinician.Api.PutAsync(
            $"uploads/{first.Id}/mapping",
            new
            {
                profile,
                SaveAs = "Rig",
                Automatic = true,
            }
        );

        Assert.Equal("time_s,knee_flexion_r_deg,load\n0.0,15,1\n0.02,10,2\n", await ExportAsync(clinic, first));
        Assert.EndsWith("0.02,5,2\n", await ExportAsync(clinic, second));
        Assert.EndsWith("0.02,0,2\n", await ExportAsync(clinic, await SendAsync(40)));
        var saved = (await clinic.Engineer.Api.GetAsync<List<ProfileView>>("import-profiles")).Single();
        Assert.Equal(
            50,
            Profile.Parse(Encoding.UTF8.GetString(await clinic.Engineer.Api.DownloadAsync($"import-profiles/{saved.Id}"))).RateHz
        );
    }

    [Fact]
    public async Task Mapping_an_imported_file_again_puts_its_former_trial_in_the_bin()
    {
        await using var clinic = await platform.NewClinicAsync();
        var upload = await clinic.UploadAsync("path=S01/imu.csv", "time_s,gyro_y_dps\n0,1\n0.01,2\n"u8.ToArray());

        await clinic.Clinician.Api.PutAsync(
            $"uploads/{upload.Id}/mapping",
            new { Profile = new { side = "l", placement = "shank" } }
        );

        Assert.StartsWith("time_s,shank_gyro_y_l_dps\n", await ExportAsync(clinic, upload));
        Assert.Equal(upload.TrialId, (await clinic.Clinician.Api.GetAsync<Page<BinItem>>("bin")).Items.Single().TrialId);
    }

    [Fact]
    public async Task A_zip_becomes_its_subjects_and_leaves_nothing_of_itself()
    {
        await using var clinic = await platform.NewClinicAsync();
        byte[] Walk(int seed) => TestClinic.Csv(new SimulatedPerson(seed).Walk(2));
        var zip = Zip(
            ("set/S01/a.csv", Walk(1)),
            ("set/S01/b.csv", Walk(2)),
            ("set/S02/a.csv", Walk(3)),
            ("set/S02/copy.csv", Walk(3)),
            ("set/subjects.csv", [1]),
            ("set/SOURCES.md", [1]),
            ("set/S01/.DS_Store", [1]),
            ("__MACOSX/set/S01/a.csv", [1])
        );

        var upload = await clinic.UploadAsync("path=set.zip", zip);

        Assert.Equal((UploadStatus.Unpacked, "Files added: 3. Already in the clinic: 1."), (upload.Status, upload.Message));
        var files = await SettledAsync(clinic, count: 4);
        Assert.Equal(
            ["A zip of subjects", "set/S01/a.csv", "set/S01/b.csv", "set/S02/a.csv"],
            files.Select(file => file.Name).Order()
        );
        Assert.Equal(
            [2, 4],
            (await clinic.Clinician.Api.GetAsync<Page<PatientRow>>("patients")).Items.Select(row => row.RecordedS).Order()
        );
        await using var pieces = platform
            .Server.Get<NpgsqlDataSource>()
            .CreateCommand($"SELECT count(*) FROM upload_pieces WHERE upload_id = '{upload.Id}'");
        Assert.Equal(0L, await pieces.ExecuteScalarAsync());
    }

    [Fact]
    public async Task A_held_zip_imports_nothing_until_its_folders_are_given_out()
    {
        await using var clinic = await platform.NewClinicAsync();
        var (api, patient) = (clinic.Clinician.Api, await clinic.AddPatientAsync());
        byte[] Walk(int seed) => TestClinic.Csv(new SimulatedPerson(seed).Walk(2));

        var zip = await clinic.UploadAsync("path=set.zip&holdZip=true", Zip(("A/left/a.csv", Walk(1)), ("B/b.csv", Walk(2))));

        Assert.True(zip.IsHeldZip);
        Assert.Single((await api.GetAsync<Page<PatientRow>>("patients")).Items);
        Assert.Equal(["set/A/left/a.csv", "set/B/b.csv"], await api.GetAsync<string[]>($"uploads/{zip.Id}/zip"));

        FolderChoice[] choices = [new("set/A/left", "set/A", patient.Id), new("set/B", "set")];
        await api.PutAsync($"uploads/{zip.Id}/zip", choices);

        var files = (await SettledAsync(clinic, count: 3)).ToDictionary(file => file.Name, file => file.Patient);
        Assert.Equal((patient.Id, "set"), (files["set/A/left/a.csv"]?.Id, files["set/B/b.csv"]?.Name));
    }

    [Fact]
    public async Task A_damaged_file_in_a_zip_is_left_out_and_the_others_go_to_the_chosen_patient()
    {
        await using var clinic = await platform.NewClinicAsync();
        var patient = await clinic.AddPatientAsync();
        var zip = Zip(("a.csv", "time_s,x\n0,1\n1,777\n"u8.ToArray()), ("other/b.csv", "time_s,x\n0,1\n1,2\n"u8.ToArray()));
        zip[zip.AsSpan().IndexOf("777"u8)]++;

        var upload = await clinic.UploadAsync($"path=visit.zip&patientId={patient.Id}", zip);

        Assert.StartsWith("Files added: 1. Not added: 1. A file is damaged", upload.Message);
        Assert.All(await SettledAsync(clinic, count: 2), file => Assert.Equal(patient.Id, file.Patient?.Id));
        Assert.Contains("damaged", (await clinic.UploadAsync("path=cut.zip", zip[..50])).Message);
    }

    [Fact]
    public async Task An_agent_sends_each_finished_file_in_its_folder_once_and_for_the_right_person()
    {
        await using var clinic = await platform.NewClinicAsync();
        using var folder = new TempFolder();
        var (named, wearer, device) = (
            await clinic.AddPatientAsync(),
            await clinic.AddPatientAsync(),
            await clinic.AddScriptedDeviceAsync()
        );
        await clinic.WearAsync(device.Id, wearer);
        var (home, log) = (new AgentHome(folder.File("agent")), new List<string>());
        home.Save(device.Enrolment);
        foreach (
            var (seed, path) in new[]
            {
                (1, $"{named.Pseudonym}/Hidden.csv"),
                (2, "Hidden.csv"),
                (3, "NOBODY/Hidden.csv"),
                (4, ".part"),
            }
        )
        {
            Directory.CreateDirectory(Path.GetDirectoryName(folder.File($"in/{path}"))!);
            await File.WriteAllBytesAsync(folder.File($"in/{path}"), TestClinic.Csv(new SimulatedPerson(seed).Walk(seed)));
        }
        var options = new WatchOptions(folder.File("in")) { Settling = TimeSpan.Zero, Log = log.Add };

        await using (var watched = new WatchedFolder(home, options))
        {
            Assert.Equal(3, await watched.SweepAsync(default));
            Assert.Equal(2, await watched.SweepAsync(default));
        }
        await using (var restarted = new WatchedFolder(home, options with { Assigned = true }))
        {
            Assert.Equal(2, await restarted.SweepAsync(default));
            Assert.Equal(1, await restarted.SweepAsync(default));
        }

        Assert.Equal([wearer.Id, named.Id], (await SettledAsync(clinic, count: 2)).Select(file => file.Patient!.Id));
        Assert.Contains(log, line => line.Contains("no such pseudonym"));
        Assert.DoesNotContain(log, line => line.Contains("Hidden"));
    }

    [Fact]
    public async Task A_trial_from_a_device_gets_the_same_findings_as_a_file()
    {
        await using var clinic = await platform.NewClinicAsync();
        var (patient, device, id) = (await clinic.AddPatientAsync(), await clinic.AddScriptedDeviceAsync(), Guid.NewGuid());
        await device.Client.OpenTrialAsync(
            new TrialHeader(id, null, patient.Pseudonym, 0, 100, [ChannelName.Angle(ChannelName.Knee, Side.Left), "load"])
        );
        await device.Client.UploadAsync(
            new SampleBatch(id, 0, [.. Enumerable.Range(0, 100).SelectMany(i => new float[] { -i, 7 })])
        );
        await device.Client.CloseTrialAsync(new TrialEnd(id, 110));

        var trial = await Eventually.Gives(
            () => clinic.Engineer.Api.GetAsync<TrialView>($"trials/{id}"),
            reviewed => reviewed.Quality.Count > 0
        );

        Assert.Equal(["gap", "implausible_angle", "flat"], trial.Quality.Select(finding => finding.Kind));
    }

    private static async Task<IReadOnlyList<UploadView>> SettledAsync(TestClinic clinic, int count) =>
        (
            await Eventually.Gives(
                () => clinic.Clinician.Api.GetAsync<Page<UploadView>>("uploads"),
                page => page.Items.Count == count && page.Items.All(file => file.Status != UploadStatus.Waiting)
            )
        ).Items;

    private static async Task<string> ExportAsync(TestClinic clinic, UploadView upload, string query = "")
    {
        var done = await Eventually.Gives(
            () => clinic.Clinician.Api.GetAsync<UploadView>($"uploads/{upload.Id}"),
            now => now.Status != UploadStatus.Waiting
        );
        Assert.True(done.Status == UploadStatus.Imported, done.Message);
        return Encoding.UTF8.GetString(await clinic.Clinician.Api.DownloadAsync($"trials/{done.TrialId}/export{query}"));
    }

    private static byte[] Zip(params (string Path, byte[] Content)[] files)
    {
        var bytes = new MemoryStream();
        using (var zip = new ZipArchive(bytes, ZipArchiveMode.Create))
        {
            foreach (var (path, content) in files)
            {
                using var entry = zip.CreateEntry(path, CompressionLevel.NoCompression).Open();
                entry.Write(content);
            }
        }
        return bytes.ToArray();
    }
}

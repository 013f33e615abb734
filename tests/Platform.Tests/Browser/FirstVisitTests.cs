using GaitCloud.Domain.Simulation;
using GaitCloud.Platform.Tests.Support;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace GaitCloud.Platform.Tests.Browser;

[Slow(Weight = 2)]
public class FirstVisitTests(TestServer platform)
{
    [Fact]
    public async Task An_empty_clinic_takes_its_first_patient_to_an_approved_model_with_no_base_model()
    {
        await using var clinic = await platform.NewClinicAsync("New clinic");
        var patient = await clinic.AddPatientAsync(change: details => details with { TunesAutomatically = true });
        var rig = await clinic.StartRigAsync();
        await using var user = await Dashboard.OpenAsync(platform.Server.Address);
        await user.SignInAsync(clinic.Clinician);

        await user.ClickAsync("Record a session");
        await user.Page.GetByLabel(patient.Pseudonym).ClickAsync();
        await user.ClickAsync("Start recording");
        await user.ClickAsync("Walking");
        await rig.Agent.WaitUntilAsync(agent => agent.Report.RecordingSessionId is not null, Eventually.Deadline);
        await rig.Exoskeleton.PlayAsync(new SimulatedPerson(9, GaitPattern.Crouch, 0.4).Walk(165), double.PositiveInfinity);
        await user.ClickAsync("Stop recording");
        await Expect(user.Page.Locator("h1")).ToContainTextAsync("Session of");
        await user.ClickAsync("Today");
        await user.ClickAsync("Review");
        await user.SeeAsync("This patient alone, with no base model");
        await user.InspectAsync("first-model", "Joint forecast 1");
        await user.ClickAsync("Approve and send");
        await user.ConfirmAsync("Approve");

        await Expect(user.Page.Locator(".tag", new() { HasText = "Running" })).ToBeVisibleAsync();
        await user.SeeAsync(rig.Agent.Report.RunningDigest!);
        user.AssertNoFaults();
    }

    [Fact]
    public async Task An_engineer_uploads_a_base_model_and_a_clinician_rejects_it_with_a_reason()
    {
        await using var clinic = await platform.NewClinicAsync();
        await clinic.AddVolunteersAsync(1, 40);
        var file = new FilePayload
        {
            Name = "knee.gcmodel",
            MimeType = "application/octet-stream",
            Buffer = (await TestClinic.KneeModel).ToBytes(),
        };
        await using var engineer = await Dashboard.OpenAsync(platform.Server.Address);
        await engineer.SignInAsync(clinic.Engineer);

        await engineer.ClickAsync("Models");
        await engineer.SeeAsync("Upload a base model");
        await engineer.Page.GetByLabel("Model file").SetInputFilesAsync(file);
        await engineer.ClickAsync("Open the model");
        await engineer.SeeAsync("It was trained elsewhere, and compiled again here.");
        await using var clinician = await Dashboard.OpenAsync(platform.Server.Address);
        await clinician.SignInAsync(clinic.Clinician);
        await clinician.FollowAsync(new Uri(engineer.Page.Url).AbsolutePath);
        await clinician.ClickAsync("Reject");
        await clinician.FillAsync("Why it is rejected", "Its source is not known.");
        await clinician.ClickAsync("Reject for good");

        await clinician.SeeAsync("Test clinician rejected it. Its source is not known.");
        await clinician.InspectAsync("rejected", "Knee forecast 1");
        engineer.AssertNoFaults();
        clinician.AssertNoFaults();
    }
}

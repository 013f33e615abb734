using GaitCloud.Agent;
using GaitCloud.Agent.Virtual;
using GaitCloud.Domain.Recordings;
using GaitCloud.Domain.Simulation;
using GaitCloud.Platform.Fleet;
using GaitCloud.Platform.Recordings;
using GaitCloud.Platform.Storage;
using GaitCloud.Platform.Tests.Support;
using GaitCloud.Protocol.Hub;

namespace GaitCloud.Platform.Tests;

/// <summary>Samples and marks meet on the server's clock, whatever the agent's says.</summary>
public class ClockTests(TestServer platform)
{
    [Theory]
    [InlineData(-24)]
    [InlineData(+24)]
    public async Task A_restarted_agent_whose_clock_is_a_day_off_still_gets_the_right_label(int hoursAhead)
    {
        await using var clinic = await platform.NewClinicAsync();
        var api = clinic.Clinician.Api;
        var rig = await clinic.StartRigAsync();
        var session = await api.PostAsync<SessionView>(
            "sessions",
            new NewSession((await clinic.AddPatientAsync()).Id, rig.DeviceId)
        );
        await api.PostAsync($"sessions/{session.Id}/marks", new { Activity = Activities.Walking });
        await rig.Agent.WaitUntilAsync(agent => agent.Report.RecordingSessionId == session.Id, Eventually.Deadline);
        await rig.Agent.DisposeAsync();
        await api.PostAsync($"sessions/{session.Id}/marks", new { Activity = Activities.Sitting });
        var markedAt = DateTimeOffset.UtcNow;

        var options = new AgentOptions
        {
            Port = rig.Exoskeleton.Port,
            Time = new TestClock { Offset = TimeSpan.FromHours(hoursAhead) },
        };
        await using var restarted = DeviceAgent.Start(new AgentHome(clinic.Folder.File("rig-0/agent")), options);
        await restarted.WaitUntilAsync(agent => agent.Report.RecordingSessionId == session.Id, Eventually.Deadline);
        await rig.Exoskeleton.PlayAsync(new SimulatedPerson(1).Walk(12), double.PositiveInfinity);
        await api.PostAsync($"sessions/{session.Id}/stop");
        await restarted.WaitUntilAsync(
            agent => agent.Report.RecordingSessionId is null && agent.SpoolIsEmpty,
            Eventually.Deadline
        );

        var trial = (await api.GetAsync<Page<TrialView>>($"trials?sessionId={session.Id}")).Items.Single();
        Assert.InRange(trial.StartedAt, markedAt.AddSeconds(-2), DateTimeOffset.UtcNow);
        Assert.Equal((Activities.Sitting, 12), (trial.Edit.Activities[^1].Activity, trial.Edit.Activities[^1].EndS));
        Assert.InRange(trial.Edit.Activities[^1].StartS, 0, 2);
    }

    [Theory]
    [InlineData(TrialClock.Unchecked)]
    [InlineData(TrialClock.Agent)]
    public async Task A_trial_whose_start_cannot_be_known_gets_no_labels_and_says_so(TrialClock clock)
    {
        await using var clinic = await platform.NewClinicAsync();
        var api = clinic.Clinician.Api;
        var patient = await clinic.AddPatientAsync();
        var device = await clinic.AddScriptedDeviceAsync();
        var session = await api.PostAsync<SessionView>("sessions", new NewSession(patient.Id, device.Id));
        await api.PostAsync($"sessions/{session.Id}/marks", new { Activity = Activities.Walking });
        var first = new TrialHeader(Guid.NewGuid(), session.Id, patient.Pseudonym, 0, 10, ["knee_flexion_l_deg"]);
        var second = first with { TrialId = Guid.NewGuid(), Clock = clock };

        await device.Client.OpenTrialAsync(first);
        await device.Client.OpenTrialAsync(second);
        await device.Client.UploadAsync(new SampleBatch(second.TrialId, 0, new float[6000]));
        await device.Client.CloseTrialAsync(new TrialEnd(second.TrialId, 6000));

        var trial = await Eventually.Gives(
            () => api.GetAsync<TrialView>($"trials/{second.TrialId}"),
            trial => trial.Quality.Count > 0
        );
        Assert.Empty(trial.Edit.Activities);
        Assert.Contains("marked activities were not applied", trial.Quality.Single(finding => finding.Kind == "clock").Message);
    }

    [Fact]
    public async Task A_terminal_whose_other_end_closes_is_reported_as_gone_and_not_waited_out()
    {
        await using var clinic = await platform.NewClinicAsync();
        var rig = await clinic.StartRigAsync(link: VirtualLink.Pty);
        var problems = new System.Collections.Concurrent.ConcurrentQueue<string>();
        await rig.Agent.DisposeAsync();
        var options = new AgentOptions { Port = rig.Exoskeleton.Port, Log = problems.Enqueue };
        await using var agent = DeviceAgent.Start(new AgentHome(clinic.Folder.File("rig-0/agent")), options);
        await agent.WaitUntilAsync(running => running.Report.Connected, Eventually.Deadline);

        await rig.Exoskeleton.DisposeAsync();

        await Eventually.Gives(() => clinic.DeviceAsync(rig.DeviceId), device => device.Status == DeviceStatus.Unplugged);
        await agent.WaitUntilAsync(_ => !problems.IsEmpty, Eventually.Deadline);
        Assert.DoesNotContain("does not answer", problems.First());
    }
}

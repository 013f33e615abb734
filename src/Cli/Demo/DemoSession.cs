using GaitCloud.Cli.Hosting;
using GaitCloud.Domain.Recordings;
using GaitCloud.Platform.Access;
using GaitCloud.Platform.Fleet;
using GaitCloud.Platform.Patients;
using GaitCloud.Platform.Recordings;
using GaitCloud.Platform.Storage;

namespace GaitCloud.Cli.Demo;

/// <summary>The demo's one recording: the new patient's trials, replayed through the exoskeleton and then labelled.</summary>
internal sealed class DemoSession(Server server, Caller user, DemoData people, DemoMemory memory, DemoRig rig, Action<string> say)
{
    /// <summary>However long the patient's recordings are, their replay takes about this long.</summary>
    private const double ReplayS = 20;

    private DemoProgress Done => memory.Done;

    public async Task RecordAsync(CancellationToken ct)
    {
        var sessions = server.Get<SessionService>();
        if (Done.PatientId is null)
        {
            // Automatic tuning is turned on later, so that it does not start before the replay has been labelled.
            var patient = await server
                .Get<PatientService>()
                .CreateAsync(user, people.Patient with { TunesAutomatically = false }, ct);
            memory.Save(done => done with { PatientId = patient.Id });
        }
        if ((await server.Get<DeviceService>().GetAsync(user, rig.DeviceId, ct)).RecordingSessionId is { } interrupted)
        {
            await sessions.StopAsync(user, interrupted, ct);
        }
        foreach (var partial in await ClosedTrialsAsync(ct))
        {
            await server.Get<BinService>().DeleteTrialAsync(user, partial.Id, ct);
        }

        var session = await sessions.StartAsync(user, new NewSession(Done.PatientId!.Value, rig.DeviceId), ct);
        await rig.Agent.WaitUntilAsync(agent => agent.Report.RecordingSessionId == session.Id, ct);
        await rig.SettledAsync(server, user, ct);
        var speed = Math.Max(4, people.PatientTrials.Sum(trial => trial.DurationS) / ReplayS);
        say($"Recording the new patient at {speed:0} times real speed: {server.Address}devices/{rig.DeviceId}/live");
        var sent = 0L;
        foreach (var trial in people.PatientTrials)
        {
            sent += await rig.Exoskeleton.PlayAsync(trial, speed, ct);
        }
        await sessions.StopAsync(user, session.Id, ct);
        await LabelAsync((await ClosedTrialsAsync(ct)).Single(), ct);
        memory.Save(done => done with { SessionId = session.Id, SamplesSent = sent });
    }

    private async Task<IReadOnlyList<TrialView>> ClosedTrialsAsync(CancellationToken ct)
    {
        await rig.Agent.WaitUntilAsync(agent => agent.Report.RecordingSessionId is null && agent.SpoolIsEmpty, ct);
        return (await server.Get<TrialService>().ListAsync(user, Done.PatientId, null, PageRequest.Longest, ct)).Items;
    }

    /// <summary>
    /// A clinician marks activities as they happen. A fast replay takes them from its source, whose trials it parts by a
    /// second's gap.
    /// </summary>
    private Task<TrialView> LabelAsync(TrialView stored, CancellationToken ct)
    {
        var rateHz = stored.Streams[0].RateHz;
        var (labels, offsetS) = (new List<ActivitySpan>(), 0.0);
        foreach (var trial in people.PatientTrials)
        {
            labels.AddRange(
                trial.Activities.Select(span =>
                    span with
                    {
                        StartS = span.StartS + offsetS,
                        EndS = Math.Min(span.EndS + offsetS, stored.DurationS),
                    }
                )
            );
            offsetS += trial.DurationS + Math.Ceiling(rateHz) / rateHz;
        }
        return server
            .Get<TrialService>()
            .EditAsync(user, stored.Id, stored.Edit with { Activities = labels.FindAll(span => span.StartS < span.EndS) }, ct);
    }
}

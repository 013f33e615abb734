using System.Diagnostics;
using GaitCloud.Cli.Hosting;
using GaitCloud.Domain;
using GaitCloud.Domain.Recordings;
using GaitCloud.Domain.Tasks;
using GaitCloud.Platform.Access;
using GaitCloud.Platform.Fleet;
using GaitCloud.Platform.Imports;
using GaitCloud.Platform.Models;
using GaitCloud.Platform.Patients;
using GaitCloud.Platform.Recordings;
using GaitCloud.Platform.Storage;

namespace GaitCloud.Cli.Demo;

/// <summary>ApprovedDigest is null if the gate refused the candidate. Both errors are on the patient's unseen data.</summary>
internal sealed record DemoSummary(
    bool Simulated,
    string? ApprovedDigest,
    string? RunningDigest,
    double BaseMaeDeg,
    double PersonalMaeDeg,
    long SamplesSent,
    long SamplesStored,
    string Verdict
);

/// <summary>
/// Plays the engineer and the clinician, through the same use cases as the dashboard. It skips each step that an earlier start
/// finished.
/// </summary>
internal sealed class DemoLoop(Server server, Caller user, Cast cast, DemoMemory memory) : IAsyncDisposable
{
    private const string UserName = "demo";

    /// <summary>However long the patient's recordings are, their replay takes about this long.</summary>
    private const double ReplayS = 20;

    private readonly Stopwatch clock = Stopwatch.StartNew();
    private DemoRig? rig;

    private DemoProgress Done => memory.Done;

    public static async Task<DemoLoop> SignInAsync(
        Server server,
        Cast cast,
        DemoMemory memory,
        TextWriter output,
        CancellationToken ct
    )
    {
        var console = server.Get<OperatorConsole>();
        if (memory.Done.Password is null)
        {
            var account = await console.FindAsync(UserName, ct) is null
                ? await console.CreateUserAsync(
                    "Demo clinic",
                    new NewUser(UserName, "Demo user", Enum.GetValues<StaffRole>()),
                    ct
                )
                : await console.ResetPasswordAsync(UserName, ct);
            memory.Save(done => done with { Password = account.Password });
        }
        await output.WriteLineAsync($"Dashboard: {server.Address}\nUser name: {UserName}\nPassword:  {memory.Done.Password}");
        return new DemoLoop(server, (await console.FindAsync(UserName, ct))!, cast, memory);
    }

    public async Task<DemoSummary> RunUnattendedAsync(CancellationToken ct)
    {
        var candidate = await PrepareCandidateAsync(ct);
        if (candidate.Obstacle is null && !candidate.Model.IsApproved)
        {
            Say("Approving it as the demo's clinician, and sending it over the air.");
            await server
                .Get<ApprovalService>()
                .ApproveAsync(user, candidate.Model.Id, new NewApproval(candidate.Model.Digest), ct);
        }
        var device = await SettledDeviceAsync(ct);
        var verdict = candidate.Verdict!;
        return new DemoSummary(
            cast.Patient.IsSimulated,
            candidate.Obstacle is null ? candidate.Model.Digest : null,
            device.Reported?.RunningDigest,
            Math.Round(verdict.BaseError, 3),
            Math.Round(verdict.CandidateError, 3),
            Done.SamplesSent,
            (await server.Get<SessionService>().GetAsync(user, Done.SessionId!.Value, ct)).SampleCount,
            candidate.Obstacle ?? verdict.Explanation
        );
    }

    public async Task RunAndKeepWalkingAsync(CancellationToken ct)
    {
        try
        {
            var candidate = await PrepareCandidateAsync(ct);
            Say(
                candidate.Model.IsApproved
                    ? "The personal model is approved."
                    : $"The personal model is ready for you to review: {server.Address}models/{candidate.Model.Id}"
            );
            if (cast.Patient.IsSimulated && Done.CorrectorRunId is null)
            {
                var settings = new TrainingSettings { Task = TaskCatalogue.GaitTrajectory, Effort = 0.25 };
                var run = await server
                    .Get<TrainingService>()
                    .TrainBaseAsync(user, new NewTraining(settings, OnlyTypical: true), ct);
                memory.Save(done => done with { CorrectorRunId = run.Id });
            }
        }
        catch (BadInputException refusal) when (rig is not null)
        {
            // Most likely someone has changed things in the dashboard, which is what it is there for.
            Say($"The demo's script stopped early: {refusal.Message}");
        }
        Say($"The patient keeps walking: {server.Address}devices/{rig!.DeviceId}/live. Press Ctrl+C to stop.");
        for (var turn = 0; ; turn++)
        {
            await rig.Exoskeleton.PlayAsync(cast.Stroll(turn), speed: 1, ct);
        }
    }

    public ValueTask DisposeAsync() => rig?.DisposeAsync() ?? ValueTask.CompletedTask;

    private async Task<ModelView> PrepareCandidateAsync(CancellationToken ct)
    {
        rig = await DemoRig.StartAsync(server, user, memory.Home, DemoRig.SensorsOf(cast.PatientTrials), ct);
        var training = server.Get<TrainingService>();
        if (Done.BaseRunId is null)
        {
            await ImportAsync(ct);
            var run = await training.TrainBaseAsync(user, new NewTraining(new TrainingSettings { Effort = cast.Effort }), ct);
            memory.Save(done => done with { BaseRunId = run.Id });
        }
        var baseModel = await ModelOfAsync(
            Done.BaseRunId!.Value,
            "Training the base model.",
            done => done with { BaseRunId = null },
            ct
        );
        if (baseModel.Approvals.Count == 0)
        {
            Say("Approving the base model for the clinic.");
            await server
                .Get<ApprovalService>()
                .ApproveAsync(user, baseModel.Model.Id, new NewApproval(baseModel.Model.Digest), ct);
        }
        if (Done.SessionId is null)
        {
            await RecordAsync(rig, ct);
        }
        if (Done.TuneRunId is null)
        {
            var run = await training.FineTuneAsync(user, Done.PatientId!.Value, new NewFineTune(baseModel.Model.Id), ct);
            memory.Save(done => done with { TuneRunId = run.Id });
            await server.Get<PatientService>().ChangeAsync(user, Done.PatientId.Value, cast.Patient, ct);
        }
        var candidate = await ModelOfAsync(
            Done.TuneRunId!.Value,
            "Fine-tuning it for the patient.",
            done => done with { TuneRunId = null },
            ct
        );
        Say(candidate.Verdict!.Explanation);
        return candidate;
    }

    private async Task ImportAsync(CancellationToken ct)
    {
        Say($"Importing {cast.Files.Count} {(cast.Patient.IsSimulated ? "simulated " : "")}recordings.");
        var uploads = server.Get<UploadService>();
        var ids = new List<Guid>();
        foreach (var file in cast.Files)
        {
            await using var content = file.Open();
            ids.Add((await uploads.ReceiveAsync(user, file.Path, content, file.Options, ct)).Id);
        }
        foreach (var id in ids)
        {
            if (
                await Poll.UntilAsync(
                    () => uploads.GetAsync(user, id, ct),
                    upload => upload.Status != UploadStatus.Waiting,
                    ct
                ) is
                { TrialId: null } failed
            )
            {
                throw new BadInputException($"{failed.Name} could not be imported. {failed.Message}");
            }
        }
    }

    private async Task RecordAsync(DemoRig device, CancellationToken ct)
    {
        var sessions = server.Get<SessionService>();
        if (Done.PatientId is null)
        {
            // Automatic tuning is turned on later, so that it does not start before the replay has been labelled.
            var patient = await server
                .Get<PatientService>()
                .CreateAsync(user, cast.Patient with { TunesAutomatically = false }, ct);
            memory.Save(done => done with { PatientId = patient.Id });
        }
        if ((await server.Get<DeviceService>().GetAsync(user, device.DeviceId, ct)).RecordingSessionId is { } interrupted)
        {
            await sessions.StopAsync(user, interrupted, ct);
        }
        foreach (var partial in await ClosedTrialsAsync(ct))
        {
            await server.Get<BinService>().DeleteTrialAsync(user, partial.Id, ct);
        }

        var session = await sessions.StartAsync(user, new NewSession(Done.PatientId!.Value, device.DeviceId), ct);
        await device.Agent.WaitUntilAsync(agent => agent.Report.RecordingSessionId == session.Id, ct);
        await SettledDeviceAsync(ct);
        var speed = Math.Max(4, cast.PatientTrials.Sum(trial => trial.DurationS) / ReplayS);
        Say($"Recording the new patient at {speed:0} times real speed: {server.Address}devices/{device.DeviceId}/live");
        var sent = 0L;
        foreach (var trial in cast.PatientTrials)
        {
            sent += await device.Exoskeleton.PlayAsync(trial, speed, ct);
        }
        await sessions.StopAsync(user, session.Id, ct);
        await LabelAsync((await ClosedTrialsAsync(ct)).Single(), ct);
        memory.Save(done => done with { SessionId = session.Id, SamplesSent = sent });
    }

    private async Task<IReadOnlyList<TrialView>> ClosedTrialsAsync(CancellationToken ct)
    {
        await rig!.Agent.WaitUntilAsync(agent => agent.Report.RecordingSessionId is null && agent.SpoolIsEmpty, ct);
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
        foreach (var trial in cast.PatientTrials)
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

    private async Task<ModelView> ModelOfAsync(
        Guid runId,
        string doing,
        Func<DemoProgress, DemoProgress> forget,
        CancellationToken ct
    )
    {
        var training = server.Get<TrainingService>();
        if ((await training.GetAsync(user, runId, ct)).FinishedAt is null)
        {
            Say($"{doing} Follow it at {server.Address}training/{runId}");
        }
        var run = await Poll.UntilAsync(() => training.GetAsync(user, runId, ct), run => run.FinishedAt is not null, ct);
        if (run.ModelId is null)
        {
            memory.Save(forget);
            throw new BadInputException(run.Error ?? $"{run.Name} was cancelled. Start the demo again to repeat it.");
        }
        return await server.Get<ModelService>().GetAsync(user, run.ModelId.Value, ct);
    }

    /// <summary>Waits until the device itself has reported what it should run, or has refused it.</summary>
    private async Task<DeviceView> SettledDeviceAsync(CancellationToken ct)
    {
        var device = await Poll.UntilAsync(
            () => server.Get<DeviceService>().GetAsync(user, rig!.DeviceId, ct),
            device => device.Desired?.Status is null or DeploymentStatus.Running or DeploymentStatus.Refused,
            ct
        );
        return device.Desired?.Status == DeploymentStatus.Refused
            ? throw new BadInputException($"The device refused its model. {device.Desired.Reason}")
            : device;
    }

    private void Say(string step) => Console.Error.WriteLine($"[{clock.Elapsed.TotalSeconds,3:0} s] {step}");
}

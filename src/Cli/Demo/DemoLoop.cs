using System.Diagnostics;
using GaitCloud.Cli.Hosting;
using GaitCloud.Domain;
using GaitCloud.Domain.Tasks;
using GaitCloud.Platform.Access;
using GaitCloud.Platform.Imports;
using GaitCloud.Platform.Models;
using GaitCloud.Platform.Patients;
using GaitCloud.Platform.Recordings;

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
        var device = await rig!.SettledAsync(server, user, ct);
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
            await new DemoSession(server, user, cast, memory, rig, Say).RecordAsync(ct);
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
            var upload = await Poll.UntilAsync(() => uploads.GetAsync(user, id, ct), now => now.Status != UploadStatus.Waiting, ct);
            if (upload.TrialId is null)
            {
                throw new BadInputException($"{upload.Name} could not be imported. {upload.Message}");
            }
        }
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

    private void Say(string step) => Console.Error.WriteLine($"[{clock.Elapsed.TotalSeconds,3:0} s] {step}");
}

using GaitCloud.Domain.Simulation;
using GaitCloud.Domain.Tasks;
using GaitCloud.Platform.Live;
using GaitCloud.Platform.Models;
using GaitCloud.Platform.Storage;
using GaitCloud.Platform.Tests.Browser;
using GaitCloud.Platform.Tests.Support;
using GaitCloud.Protocol.Hub;
using Microsoft.AspNetCore.SignalR.Client;

namespace GaitCloud.Platform.Tests.Processes;

[Slow]
public class ScaleOutTests(Cluster cluster) : IClassFixture<Cluster>
{
    [Fact]
    public async Task Replicas_that_started_together_migrated_once_and_share_one_signing_key()
    {
        await using var first = await NewClinicAsync(0);
        await using var second = await NewClinicAsync(1);

        Assert.Equal(
            1,
            await cluster.Inspector.QueryAsync<long>(
                """SELECT count(*) FROM "__EFMigrationsHistory" WHERE migration_id LIKE '%_Initial' """
            )
        );
        Assert.All(cluster.Apis.Concat(cluster.Workers), replica => Assert.DoesNotContain("already exists", replica.Errors));
        Assert.Equal(
            (await first.AddScriptedDeviceAsync()).Enrolment.SigningKey,
            (await second.AddScriptedDeviceAsync()).Enrolment.SigningKey
        );
    }

    [Fact]
    public async Task A_device_on_one_replica_is_seen_live_and_commanded_from_the_other_also_after_redis_returns()
    {
        await using var clinic = await NewClinicAsync(0);
        var device = await clinic.AddScriptedDeviceAsync();
        var elsewhere = clinic.Clinician.Api with { Server = cluster.ApiAddress(1) };
        await using var viewer = await elsewhere.ConnectAsync();
        var updates = await viewer.StreamAsChannelAsync<LiveUpdate>("Watch", device.Id);
        var refreshes = 0;
        device.Client.Changed += () => Interlocked.Increment(ref refreshes);
        async Task CrossesAsync(float value)
        {
            await Eventually.Gives(
                async () =>
                {
                    await device.Client.PublishAsync(new LiveFrame(0, 100, ["a"], 0, [value], []));
                    return updates.TryRead(out var update) ? update.Frame.Values[0] : -1;
                },
                seen => seen == value
            );
            var before = refreshes;
            await Eventually.Gives(
                async () =>
                {
                    await elsewhere.PutAsync($"devices/{device.Id}/wearer", new { PatientId = (Guid?)null });
                    return refreshes;
                },
                count => count > before
            );
        }

        await CrossesAsync(1);
        await cluster.Redis.KillAsync();
        cluster.StartRedis();
        await CrossesAsync(2);
    }

    [Fact]
    public async Task A_sign_in_on_one_replica_holds_on_the_other()
    {
        await using var clinic = await NewClinicAsync(0);
        await using var user = await Dashboard.OpenAsync(cluster.ApiAddress(0));
        await user.SignInAsync(clinic.Clinician);
        await user.SeeAsync("Walking now");

        await user.Page.GotoAsync($"{cluster.ApiAddress(1)}patients");

        await user.SeeAsync("There are no patients yet.");
    }

    [Fact]
    public async Task Killing_either_api_replica_or_redis_loses_no_sample()
    {
        await using var clinic = await NewClinicAsync(0);
        var rig = await CountingRig.StartAsync(clinic, cluster.ProxyAddress, cluster.Trust);
        using var play = rig.Play();
        await rig.StoresMoreAsync();

        for (var replica = 0; replica < 2; replica++)
        {
            await cluster.Apis[replica].KillAsync();
            await rig.StoresMoreAsync();
            await cluster.StartApiAsync(replica);
        }
        await cluster.Redis.KillAsync();
        try
        {
            await rig.StoresMoreAsync();

            // With Redis still away, the agent must also be able to connect anew.
            await cluster.Apis[0].KillAsync();
            await rig.StoresMoreAsync();
            await cluster.StartApiAsync(0);
        }
        finally
        {
            cluster.StartRedis();
        }

        var (sent, trials) = await rig.FinishAsync(play);
        Assert.Equal(Enumerable.Range(0, (int)sent).Select(sample => (float)sample), trials.Single());
    }

    [Fact]
    public async Task Killing_a_worker_in_mid_training_ends_in_one_model_resumed_from_a_checkpoint()
    {
        await using var clinic = await NewClinicAsync(0);
        await clinic.AddVolunteersAsync(2, 40);
        var run = await clinic.Engineer.Api.PostAsync<RunView>(
            "training-runs",
            new NewTraining(new TrainingSettings { Effort = 0.12 })
        );
        await Eventually.Gives(
            () => cluster.Inspector.QueryAsync<long>("SELECT count(*) FROM checkpoints WHERE run_id = $1", run.Id),
            saved => saved > 0
        );
        var busy = Array.FindIndex(cluster.Workers, worker => worker.Errors.Contains($"Began TrainBase {run.Id}"));

        await cluster.Workers[busy].KillAsync();

        var finished = await clinic.FinishedAsync(run);
        await cluster.StartWorkerAsync(busy);
        Assert.Equal(RunStatus.Succeeded, finished.Status);
        Assert.InRange(finished.ResumedFrom!.Value, 1e-6, 1);
        Assert.Single((await clinic.Engineer.Api.GetAsync<Page<ModelRow>>("models")).Items);
        Assert.Equal(
            finished.Losses.Select(point => point.Update).Distinct().Order(),
            finished.Losses.Select(point => point.Update)
        );
    }

    [Fact]
    public async Task A_fine_tune_does_not_wait_while_every_worker_trains_a_base_model()
    {
        await using var clinic = await NewClinicAsync(0);
        await clinic.AddBaseModelAsync();
        var patient = await clinic.AddPatientAsync();
        await clinic.ImportAsync(patient, new SimulatedPerson(9).Walk(80));
        var endless = await Task.WhenAll(
            cluster.Workers.Select(_ =>
                clinic.Engineer.Api.PostAsync<RunView>("training-runs", new NewTraining(new TrainingSettings { Effort = 100 }))
            )
        );
        async Task<int> RunningAsync() =>
            (await clinic.Engineer.Api.GetAsync<Page<RunView>>("training-runs")).Items.Count(run =>
                run is { Patient: null, Status: RunStatus.Running }
            );
        try
        {
            await Eventually.Gives(RunningAsync, running => running == 2);

            await clinic.ModelOfAsync(
                await clinic.Clinician.Api.PostAsync<RunView>($"patients/{patient.Id}/fine-tunes", new NewFineTune())
            );

            Assert.Equal(2, await RunningAsync());
        }
        finally
        {
            await Task.WhenAll(endless.Select(run => clinic.Engineer.Api.PostAsync($"training-runs/{run.Id}/cancel")));
        }
    }

    private Task<TestClinic> NewClinicAsync(int replica) =>
        TestClinic.CreateAsync(cluster.Inspector, api: cluster.ApiAddress(replica));
}

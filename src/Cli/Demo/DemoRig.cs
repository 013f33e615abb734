using GaitCloud.Agent;
using GaitCloud.Agent.Server;
using GaitCloud.Agent.Virtual;
using GaitCloud.Cli.Hosting;
using GaitCloud.Domain;
using GaitCloud.Domain.Recordings;
using GaitCloud.Domain.Tasks;
using GaitCloud.Platform.Access;
using GaitCloud.Platform.Fleet;

namespace GaitCloud.Cli.Demo;

/// <summary>A virtual exoskeleton and its agent, enrolled with a server as a real pair would be.</summary>
internal sealed record DemoRig(Guid DeviceId, VirtualExoskeleton Exoskeleton, DeviceAgent Agent) : IAsyncDisposable
{
    /// <summary>The sensors that every one of these trials has, at the rate of the first one's joints or, without any, its IMUs.</summary>
    public static RigSetup SensorsOf(IReadOnlyList<Recording> trials)
    {
        var first = trials[0].Channels;
        var rateHz = (
            first.FirstOrDefault(channel => ChannelName.Parse(channel.Name).IsJointAngle)
            ?? first.First(channel => Sensors.IsInertial(channel.Name))
        ).RateHz;
        var shared = trials[0]
            .Channels.Where(channel => channel.RateHz == rateHz && trials.All(trial => trial.Find(channel.Name) is not null));
        return new RigSetup([.. shared.Select(channel => channel.Name)], rateHz);
    }

    /// <summary>Started again in the same folder, it is the same device.</summary>
    public static async Task<DemoRig> StartAsync(
        Server server,
        Caller engineer,
        string folder,
        RigSetup sensors,
        CancellationToken ct,
        VirtualLink link = VirtualLink.Tcp,
        string name = "Virtual exoskeleton"
    )
    {
        var devices = server.Get<DeviceService>();
        var home = new AgentHome(Path.Combine(folder, "agent"));
        var enrolment = home.ReadEnrolment();
        if (enrolment is null || (await devices.GetAsync(engineer, enrolment.DeviceId, ct)).Status == DeviceStatus.Revoked)
        {
            var code = await (
                enrolment is null
                    ? devices.CreateAsync(engineer, name, ct)
                    : devices.NewCodeAsync(engineer, enrolment.DeviceId, ct)
            );
            enrolment = await Enrolment.RequestAsync(server.Address, code.Code, ct);
        }
        home.Save(enrolment with { Server = server.Address });

        var exoskeleton = await VirtualExoskeleton.StartAsync(Path.Combine(folder, "exoskeleton"), sensors, link, cancel: ct);
        try
        {
            var startedAt = server.Get<TimeProvider>().GetUtcNow();
            var rig = new DemoRig(
                enrolment.DeviceId,
                exoskeleton,
                DeviceAgent.Start(home, new AgentOptions { Port = exoskeleton.Port })
            );
            await Poll.UntilAsync(
                () => devices.GetAsync(engineer, rig.DeviceId, ct),
                device => device.Reported?.Connected == true && device.LastSeenAt > startedAt,
                ct
            );
            return rig;
        }
        catch
        {
            await exoskeleton.DisposeAsync();
            throw;
        }
    }

    /// <summary>Waits until the device itself has reported what it should run, or has refused it.</summary>
    public async Task<DeviceView> SettledAsync(Server server, Caller user, CancellationToken ct)
    {
        var device = await Poll.UntilAsync(
            () => server.Get<DeviceService>().GetAsync(user, DeviceId, ct),
            device => device.Desired?.Status is null or DeploymentStatus.Running or DeploymentStatus.Refused,
            ct
        );
        return device.Desired?.Status == DeploymentStatus.Refused
            ? throw new BadInputException($"The device refused its model. {device.Desired.Reason}")
            : device;
    }

    public async ValueTask DisposeAsync()
    {
        await Agent.DisposeAsync();
        await Exoskeleton.DisposeAsync();
    }
}

using GaitCloud.Agent.Server;
using GaitCloud.Platform.Fleet;
using GaitCloud.Protocol.Hub;
using GaitCloud.Protocol.Updates;

namespace GaitCloud.Platform.Tests.Support;

/// <summary>
/// The agent's real server client, with the test deciding what it reports. It stands in for devices that misbehave.
/// </summary>
internal sealed class ScriptedDevice(Enrolment enrolment) : IAsyncDisposable
{
    public Guid Id => enrolment.DeviceId;

    public Enrolment Enrolment => enrolment;

    public ServerClient Client { get; } = new(enrolment);

    public DeviceReport State { get; private set; } =
        new()
        {
            Connected = true,
            HardwareId = Guid.NewGuid().ToString("N"),
            RuntimeVersion = 1,
            RateHz = TestClinic.KneeSensors.RateHz,
            Channels = [.. TestClinic.KneeSensors.Channels],
        };

    public static async Task<ScriptedDevice> EnrolAsync(TestClinic clinic, string name)
    {
        var code = await clinic.Engineer.Api.PostAsync<EnrolmentCode>("devices", new { Name = name });
        var device = new ScriptedDevice(await Enrolment.RequestAsync(clinic.Engineer.Api.Server, code.Code));
        await device.Client.ConnectAsync();
        await device.ReportAsync();
        return device;
    }

    public Task<DesiredState> ReportAsync(Func<DeviceReport, DeviceReport>? change = null) =>
        Client.ReportAsync(State = change?.Invoke(State) ?? State);

    public async Task<Manifest> WantedAsync() => Manifest.Read((await ReportAsync()).Manifest);

    /// <summary>Reports the manifest that it was sent as running.</summary>
    public async Task<Manifest> AcceptAsync()
    {
        var manifest = await WantedAsync();
        await ReportAsync(state =>
            state with
            {
                Wearer = manifest.Wearer,
                RunningSequence = manifest.Sequence,
                HighestSequence = manifest.Sequence,
                RunningDigest = manifest.Model?.Digest,
                RunningDigests = manifest.Format == 1 ? null : [.. manifest.Models.Select(model => model.Digest)],
                Update = null,
            }
        );
        return manifest;
    }

    public ValueTask DisposeAsync() => Client.DisposeAsync();
}

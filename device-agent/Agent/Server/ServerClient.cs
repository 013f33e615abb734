using System.Net;
using System.Net.Http.Headers;
using GaitCloud.Domain;
using GaitCloud.Protocol.Hub;
using Microsoft.AspNetCore.SignalR.Client;
using Microsoft.Extensions.DependencyInjection;

namespace GaitCloud.Agent.Server;

/// <summary>The calls of <see cref="DeviceApi"/>. It does not reconnect by itself: call <see cref="ConnectAsync"/> again.</summary>
public sealed class ServerClient : IAsyncDisposable
{
    private readonly Uri server;
    private readonly HubConnection hub;
    private readonly HttpClient http;
    private readonly HttpClient slowHttp;

    public ServerClient(Enrolment enrolment)
    {
        server = enrolment.Server;
        var trust = new ServerTrust(enrolment.CertificateSha256);
        http = trust.CreateClient();
        slowHttp = trust.CreateClient();

        // A recording may be gigabytes, on a clinic's wireless network.
        slowHttp.Timeout = TimeSpan.FromHours(4);
        http.DefaultRequestHeaders.Authorization = new AuthenticationHeaderValue("Bearer", enrolment.Credential);
        slowHttp.DefaultRequestHeaders.Authorization = http.DefaultRequestHeaders.Authorization;

        // So that a refusal comes before the file has been sent.
        slowHttp.DefaultRequestHeaders.ExpectContinue = true;
        hub = new HubConnectionBuilder()
            .WithUrl(Enrolment.Address(server, DeviceApi.HubPath), options =>
            {
                options.WebSocketConfiguration = socket => socket.RemoteCertificateValidationCallback = trust.Accepts;
                options.AccessTokenProvider = () => Task.FromResult<string?>(enrolment.Credential);
                // One request instead of two, so replicas behind a balancer need no sticky sessions.
                options.SkipNegotiation = true;
                options.Transports = Microsoft.AspNetCore.Http.Connections.HttpTransportType.WebSockets;
            })
            .AddMessagePackProtocol()
            .Build();
        hub.On(DeviceApi.Refresh, () => Changed?.Invoke());
        hub.Closed += _ =>
        {
            Changed?.Invoke();
            return Task.CompletedTask;
        };
    }

    /// <summary>The server wants a report now, or the connection has closed.</summary>
    public event Action? Changed;

    public bool IsConnected => hub.State == HubConnectionState.Connected;

    public Task ConnectAsync(CancellationToken cancel = default) => hub.StartAsync(cancel);

    public Task DisconnectAsync() => hub.StopAsync();

    public Task<DesiredState> ReportAsync(DeviceReport report, CancellationToken cancel = default) =>
        hub.InvokeAsync<DesiredState>(DeviceApi.Report, report, cancel);

    public Task<long> OpenTrialAsync(TrialHeader header, CancellationToken cancel = default) =>
        hub.InvokeAsync<long>(DeviceApi.OpenTrial, header, cancel);

    public Task<long> UploadAsync(SampleBatch batch, CancellationToken cancel = default) =>
        hub.InvokeAsync<long>(DeviceApi.Upload, batch, cancel);

    public Task CloseTrialAsync(TrialEnd end, CancellationToken cancel = default) =>
        hub.InvokeAsync(DeviceApi.CloseTrial, end, cancel);

    public Task PublishAsync(LiveFrame frame, CancellationToken cancel = default) =>
        hub.SendAsync(DeviceApi.Publish, frame, cancel);

    public Task<byte[]> DownloadModelAsync(string digest, CancellationToken cancel = default) =>
        http.GetByteArrayAsync(Enrolment.Address(server, $"{DeviceApi.PackagesPath}/{digest}"), cancel);

    /// <summary>
    /// Without a wearer, it is for whoever is assigned to the device. A refusal of this very file is a BadInputException.
    /// </summary>
    public async Task UploadFileAsync(
        Stream content,
        string name,
        string? wearer,
        DateOnly date,
        string? profile,
        CancellationToken cancel = default
    )
    {
        (string Name, string? Value)[] fields =
        [
            ("path", name),
            ("wearer", wearer),
            ("date", $"{date:yyyy-MM-dd}"),
            ("profile", profile),
        ];
        var query = fields
            .Where(field => field.Value is not null)
            .Select(field => $"{field.Name}={Uri.EscapeDataString(field.Value!)}");
        using var body = new StreamContent(content) { Headers = { ContentType = new("application/octet-stream") } };
        using var response = await slowHttp.PostAsync(
            Enrolment.Address(server, $"{DeviceApi.UploadsPath}?{string.Join('&', query)}"),
            body,
            cancel
        );
        if (response.StatusCode is HttpStatusCode.BadRequest or HttpStatusCode.NotFound or HttpStatusCode.RequestEntityTooLarge)
        {
            throw new BadInputException($"The server refused it: {await Enrolment.CauseAsync(response, cancel)}");
        }
        response.EnsureSuccessStatusCode();
    }

    public async ValueTask DisposeAsync()
    {
        await hub.DisposeAsync();
        http.Dispose();
        slowHttp.Dispose();
    }
}

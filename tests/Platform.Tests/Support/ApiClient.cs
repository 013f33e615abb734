using System.Net;
using System.Net.Http.Json;
using System.Text.Json;
using GaitCloud.Api;
using GaitCloud.Api.Hubs;
using Microsoft.AspNetCore.Http.Connections;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.SignalR.Client;
using Microsoft.Extensions.DependencyInjection;

namespace GaitCloud.Platform.Tests.Support;

internal sealed class Refusal(HttpStatusCode status, string? detail) : Exception($"{(int)status}: {detail}")
{
    public HttpStatusCode Status => status;

    public static async Task Expect(HttpStatusCode status, string cause, Task request)
    {
        var refusal = await Assert.ThrowsAsync<Refusal>(() => request);
        Assert.Equal(status, refusal.Status);
        Assert.Contains(cause, refusal.Message);
    }
}

/// <summary>Calls /api/v1 over HTTP as a program would. Any answer but success throws a <see cref="Refusal"/>.</summary>
internal sealed record ApiClient(Uri Server, string? Token)
{
    private static readonly HttpClient Http = new(new SocketsHttpHandler { AllowAutoRedirect = false, UseCookies = false })
    {
        Timeout = Eventually.Patience,
    };
    private static int clients;

    public static JsonSerializerOptions Json { get; } = CreateJson();

    /// <summary>Each client is throttled on its own.</summary>
    public string ClientAddress { get; } = $"127.1.{Interlocked.Increment(ref clients) / 250}.{clients % 250 + 1}";

    public Task<T> GetAsync<T>(string path) => ReadAsync<T>(HttpMethod.Get, path, null);

    public Task<T> PostAsync<T>(string path, object? body = null) => ReadAsync<T>(HttpMethod.Post, path, body);

    public Task<T> PutAsync<T>(string path, object body) => ReadAsync<T>(HttpMethod.Put, path, body);

    public Task PostAsync(string path, object? body = null) => CallAsync(HttpMethod.Post, path, body);

    public Task PutAsync(string path, object body) => CallAsync(HttpMethod.Put, path, body);

    public Task DeleteAsync(string path) => CallAsync(HttpMethod.Delete, path, null);

    public async Task<byte[]> DownloadAsync(string path) =>
        await (await CallAsync(HttpMethod.Get, path, null)).ReadAsByteArrayAsync();

    public async Task<T> ReadAsync<T>(HttpMethod method, string path, object? body) =>
        (await (await CallAsync(method, path, body)).ReadFromJsonAsync<T>(Json))!;

    public Task<HttpResponseMessage> SendAsync(HttpMethod method, string path, object? body = null)
    {
        var request = new HttpRequestMessage(method, new Uri(new Uri(Server, "api/v1/"), path))
        {
            Content = body as HttpContent ?? (body is null ? null : JsonContent.Create(body, options: Json)),
            Headers = { { "X-Forwarded-For", ClientAddress } },
        };
        request.Headers.Authorization = Token is null ? null : new("Bearer", Token);
        return Http.SendAsync(request);
    }

    public async Task<HubConnection> ConnectAsync(string hubPath = LiveHub.Path)
    {
        var hub = new HubConnectionBuilder()
            .AddMessagePackProtocol()
            .WithUrl(new Uri(Server, hubPath), options =>
            {
                (options.SkipNegotiation, options.Transports) = (true, HttpTransportType.WebSockets);
                options.AccessTokenProvider = () => Task.FromResult(Token);
            })
            .Build();
        await hub.StartAsync();
        return hub;
    }

    private async Task<HttpContent> CallAsync(HttpMethod method, string path, object? body)
    {
        var response = await SendAsync(method, path, body);
        return response.IsSuccessStatusCode
            ? response.Content
            : throw new Refusal(response.StatusCode, (await response.Content.ReadFromJsonAsync<ProblemDetails>())?.Detail);
    }

    private static JsonSerializerOptions CreateJson()
    {
        var json = new JsonSerializerOptions(JsonSerializerDefaults.Web);
        ApiSetup.Configure(json);
        return json;
    }
}

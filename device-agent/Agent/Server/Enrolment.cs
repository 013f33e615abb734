using System.Net.Http.Json;
using System.Text.Json;
using GaitCloud.Domain;
using GaitCloud.Protocol.Hub;

namespace GaitCloud.Agent.Server;

/// <summary>A device's standing with one server.</summary>
public sealed record Enrolment(Uri Server, Guid DeviceId, string Name, string Credential, byte[] SigningKey)
{
    /// <summary>The fingerprint, in hex, of the one certificate that the server may show. Null for any that is trusted.</summary>
    public string? CertificateSha256 { get; init; }

    /// <summary>Trades a one-time code from the dashboard for the device's own credential.</summary>
    public static Task<Enrolment> RequestAsync(Uri server, string code, CancellationToken cancel = default) =>
        RequestPinnedAsync(server, code, certificateSha256: null, cancel);

    internal static async Task<Enrolment> RequestPinnedAsync(
        Uri server,
        string code,
        string? certificateSha256,
        CancellationToken cancel
    )
    {
        using var http = new ServerTrust(certificateSha256).CreateClient();
        try
        {
            using var response = await http.PostAsJsonAsync(
                Address(server, DeviceApi.EnrolmentsPath),
                new EnrolmentRequest(code),
                cancel
            );
            if (!response.IsSuccessStatusCode)
            {
                throw new BadInputException($"{server} refused the enrolment: {await CauseAsync(response, cancel)}");
            }
            var result = await response.Content.ReadFromJsonAsync<EnrolmentResult>(cancel);
            return result is { Credential: not null, SigningKey: not null }
                ? new Enrolment(server, result.DeviceId, result.Name, result.Credential, result.SigningKey)
                {
                    CertificateSha256 = certificateSha256,
                }
                : throw new JsonException("Its answer holds no credential.");
        }
        catch (Exception error)
            when (error is HttpRequestException or JsonException or TaskCanceledException && !cancel.IsCancellationRequested)
        {
            throw new BadInputException($"No GaitCloud server answered at {server}: {ServerTrust.Explain(error)}", error);
        }
    }

    internal static async Task<string?> CauseAsync(HttpResponseMessage refusal, CancellationToken cancel)
    {
        var isProblem = refusal.Content.Headers.ContentType?.MediaType == "application/problem+json";
        var problem = isProblem ? await refusal.Content.ReadFromJsonAsync<Problem>(cancel) : null;
        return problem?.Detail ?? problem?.Title ?? refusal.ReasonPhrase;
    }

    /// <summary>Keeps any path that the server lives under behind a proxy.</summary>
    internal static Uri Address(Uri server, string path) => new(server.AbsoluteUri.TrimEnd('/') + path);

    // A record would otherwise print its credential.
    public override string ToString() => $"{Name} at {Server}";

    private sealed record Problem(string? Title, string? Detail);
}

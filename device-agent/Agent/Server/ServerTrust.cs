using System.Net.Security;
using System.Security.Authentication;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using GaitCloud.Domain;

namespace GaitCloud.Agent.Server;

/// <summary>Which certificate the agent accepts: the one pinned at enrolment, or else any that this computer trusts.</summary>
/// <param name="pinnedSha256">The certificate's fingerprint, in hex.</param>
internal sealed class ServerTrust(string? pinnedSha256)
{
    public static string FingerprintOfFile(string path)
    {
        try
        {
            using var certificate = X509CertificateLoader.LoadCertificateFromFile(path);
            return certificate.GetCertHashString(HashAlgorithmName.SHA256);
        }
        catch (CryptographicException error)
        {
            throw new BadInputException($"{path} is missing, or is not a certificate in PEM or DER form.", error);
        }
    }

    /// <summary>A failure's own words, and then those of what caused it, since the outermost often say only that it failed.</summary>
    public static string Explain(Exception error)
    {
        var causes = new List<string>();
        for (var cause = error; cause is not null; cause = cause.InnerException)
        {
            var words = cause.Message.Replace(", see inner exception", "").TrimEnd('.');
            if (!causes.Exists(earlier => earlier.Contains(words)))
            {
                causes.Add(words);
            }
        }
        return string.Join(": ", causes) + ".";
    }

    public HttpClient CreateClient() =>
        new(new SocketsHttpHandler { SslOptions = new() { RemoteCertificateValidationCallback = Accepts } });

    /// <summary>Throws instead of answering no, so that the refusal carries its cause.</summary>
    public bool Accepts(object sender, X509Certificate? certificate, X509Chain? chain, SslPolicyErrors errors)
    {
        var shown = certificate?.GetCertHashString(HashAlgorithmName.SHA256);
        if (pinnedSha256 is null ? errors == SslPolicyErrors.None : pinnedSha256 == shown)
        {
            return true;
        }
        var cause =
            pinnedSha256 is not null ? "is not the one that was pinned at enrolment"
            : errors == SslPolicyErrors.RemoteCertificateNameMismatch ? "is for another host name"
            : $"is not trusted by this computer ({string.Join(", ", chain?.ChainStatus.Select(link => link.Status) ?? [])})";
        throw new AuthenticationException(
            $"The server's certificate {cause}. If it is the right one, enrol with --certificate and a copy of it"
        );
    }
}

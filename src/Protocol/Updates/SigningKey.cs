using GaitCloud.Domain;
using NSec.Cryptography;

namespace GaitCloud.Protocol.Updates;

/// <summary>The Ed25519 key with which a server signs what its devices run.</summary>
public sealed class SigningKey
{
    public const int KeyBytes = 32;
    public const int SignatureBytes = 64;

    private static readonly SignatureAlgorithm Algorithm = SignatureAlgorithm.Ed25519;

    private readonly byte[] pem;

    private SigningKey(byte[] pem)
    {
        this.pem = pem;
        using var key = Import();
        PublicKey = key.PublicKey.Export(KeyBlobFormat.RawPublicKey);
    }

    public byte[] PublicKey { get; }

    public static SigningKey Create()
    {
        using var key = Key.Create(
            Algorithm,
            new KeyCreationParameters { ExportPolicy = KeyExportPolicies.AllowPlaintextExport }
        );
        return new SigningKey(key.Export(KeyBlobFormat.PkixPrivateKeyText));
    }

    public static SigningKey FromPem(string pem) => new(System.Text.Encoding.ASCII.GetBytes(pem));

    /// <summary>Whether the last 64 bytes are that key's signature of the bytes before them.</summary>
    public static bool HasSigned(ReadOnlySpan<byte> publicKey, ReadOnlySpan<byte> bytes) =>
        bytes.Length >= SignatureBytes
        && NSec.Cryptography.PublicKey.TryImport(Algorithm, publicKey, KeyBlobFormat.RawPublicKey, out var key)
        && Algorithm.Verify(key!, bytes[..^SignatureBytes], bytes[^SignatureBytes..]);

    /// <summary>The private key, as PKCS #8.</summary>
    public string ToPem() => System.Text.Encoding.ASCII.GetString(pem);

    /// <summary>Returns the message with its signature appended.</summary>
    internal byte[] Sign(ReadOnlySpan<byte> message)
    {
        using var key = Import();
        return [.. message, .. Algorithm.Sign(key, message)];
    }

    private Key Import() =>
        Key.TryImport(Algorithm, pem, KeyBlobFormat.PkixPrivateKeyText, out var key)
            ? key!
            : throw new BadInputException("The signing key is not an Ed25519 private key in PEM form.");
}

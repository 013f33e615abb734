using System.Security.Cryptography;
using System.Text;

namespace GaitCloud.Platform.Access;

/// <summary>Makes random codes and tokens, and the hashes by which they are stored.</summary>
public static class Secrets
{
    internal const string UserTokenPrefix = "gcu_";
    internal const string DeviceTokenPrefix = "gcd_";

    /// <summary>No 0/O or 1/I/L, since people read these codes aloud and type them.</summary>
    private const string ReadableAlphabet = "23456789ABCDEFGHJKMNPQRSTUVWXYZ";

    /// <summary>Groups of four random characters, joined by hyphens. Each group carries almost 20 bits.</summary>
    public static string ReadableCode(int groups) =>
        string.Join('-', Enumerable.Range(0, groups).Select(_ => RandomNumberGenerator.GetString(ReadableAlphabet, 4)));

    internal static string Token(string prefix) => prefix + RandomNumberGenerator.GetHexString(64, lowercase: true);

    /// <summary>For random tokens only, which cannot be guessed and so need neither salt nor a slow hash.</summary>
    internal static string Hash(string token) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(token)));
}

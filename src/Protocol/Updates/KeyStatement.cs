namespace GaitCloud.Protocol.Updates;

/// <summary>The old signing key's word that devices should trust a new one in its place.</summary>
public static class KeyStatement
{
    private const ushort Version = 1;
    private const int OldKeyOffset = 8;

    public static byte[] Sign(SigningKey oldKey, byte[] newPublicKey)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(newPublicKey.Length, SigningKey.KeyBytes);
        return oldKey.Sign(
            new ByteWriter()
                .Array("GCKY"u8)
                .Write(Version)
                .Zeros(2)
                .Array<byte>(oldKey.PublicKey)
                .Array<byte>(newPublicKey)
                .Written
        );
    }

    public static bool Replaces(ReadOnlySpan<byte> statement, ReadOnlySpan<byte> publicKey) =>
        statement.Length > OldKeyOffset && statement[OldKeyOffset..].StartsWith(publicKey);
}

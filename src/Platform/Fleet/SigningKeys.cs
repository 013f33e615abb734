using System.Text.Json;
using GaitCloud.Domain;
using GaitCloud.Formats;
using GaitCloud.Platform.Storage;
using GaitCloud.Protocol.Updates;
using Microsoft.EntityFrameworkCore;

namespace GaitCloud.Platform.Fleet;

/// <summary>The present key, and the statements that lead to it from the first.</summary>
public sealed record KeyChain(SigningKey Key, byte[][] Statements)
{
    public int Generation => Statements.Length;
}

/// <summary>
/// The key that signs manifests. It lives in the key folder, so that a copy of the database cannot sign anything.
/// </summary>
public sealed class SigningKeys(PlatformSettings settings, Store store)
{
    private const int FileVersion = 1;

    private readonly string path = Path.Combine(settings.KeyFolder, "signing.json");
    private Loaded? loaded;

    /// <summary>Another process may have replaced the key, so the file's date is checked each time.</summary>
    public KeyChain Current
    {
        get
        {
            var writtenAt = File.GetLastWriteTimeUtc(path);
            var known = loaded;
            if (known?.WrittenAt != writtenAt)
            {
                known = loaded = new Loaded(writtenAt, Read());
            }
            return known.Chain;
        }
    }

    /// <summary>Makes the key at first start.</summary>
    public async Task EnsureAsync(CancellationToken ct)
    {
        await using var turn = File.Exists(path) ? null : await store.LockAsync("signing-key", ct);
        if (!File.Exists(path))
        {
            await using var db = store.OpenWithoutCaller();
            if (await db.Devices.AcrossClinics().AnyAsync(device => device.HardwareId != null, ct))
            {
                throw new BadInputException(
                    $"The signing key {path} is missing, and this database has devices that trust it. "
                        + "Put the key folder back, or point GAITCLOUD_KEYS at it; a new key would be refused by every device."
                );
            }
            Write(new KeyChain(SigningKey.Create(), []));
        }
        _ = Current;
    }

    /// <summary>Each device is sent the old key's statement, and a manifest under the new key, when it next reports.</summary>
    public async Task<KeyChain> ReplaceAsync(CancellationToken ct)
    {
        await using var turn = await store.LockAsync("signing-key", ct);
        var old = Read();
        var replacement = SigningKey.Create();
        Write(new KeyChain(replacement, [.. old.Statements, KeyStatement.Sign(old.Key, replacement.PublicKey)]));
        loaded = null;
        return Current;
    }

    private KeyChain Read()
    {
        try
        {
            return
                JsonSerializer.Deserialize<KeyFile>(File.ReadAllBytes(path), StoredJson.Options) is { Version: FileVersion } file
                ? new KeyChain(SigningKey.FromPem(file.PrivateKey), file.Statements)
                : throw new BadInputException($"The signing key {path} was written by a newer GaitCloud.");
        }
        catch (JsonException error)
        {
            throw new BadInputException($"The signing key {path} is damaged. Restore it from a backup.", error);
        }
    }

    private void Write(KeyChain chain) =>
        PrivateFile.Write(
            path,
            JsonSerializer.SerializeToUtf8Bytes(new KeyFile(FileVersion, chain.Key.ToPem(), chain.Statements), StoredJson.Options)
        );

    private sealed record Loaded(DateTime WrittenAt, KeyChain Chain);

    private sealed record KeyFile(int Version, string PrivateKey, byte[][] Statements);
}

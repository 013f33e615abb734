using System.Text.Json;
using GaitCloud.Domain;
using GaitCloud.Formats;

namespace GaitCloud.Agent;

/// <summary>The agent's small files, which must survive a power cut and a full disk.</summary>
internal static class JsonFile
{
    private const int SpareBytes = 2048;

    private static readonly JsonSerializerOptions Json = new(JsonSerializerDefaults.Web)
    {
        WriteIndented = true,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
    };

    public static T? Read<T>(string path)
    {
        try
        {
            return File.Exists(path) ? JsonSerializer.Deserialize<T>(File.ReadAllBytes(path), Json) : default;
        }
        catch (JsonException error)
        {
            throw new BadInputException($"{path} is damaged: {error.Message}", error);
        }
    }

    /// <summary>The file ends in spaces, which are room to rewrite it in place once the disk is too full for a new one.</summary>
    public static void Write<T>(string path, T value, bool durable = true)
    {
        var json = JsonSerializer.SerializeToUtf8Bytes(value, Json);
        byte[] Padded(long size) => [.. json, .. Enumerable.Repeat((byte)' ', (int)size - json.Length)];
        try
        {
            PrivateFile.Write(path, Padded(json.Length + SpareBytes), durable);
        }
        catch (IOException) when (File.Exists(path) && new FileInfo(path).Length >= json.Length)
        {
            using var file = new FileStream(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
            file.Write(Padded(file.Length));
        }
    }
}

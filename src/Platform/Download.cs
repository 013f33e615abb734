using System.Text;

namespace GaitCloud.Platform;

/// <summary>A file that has been authorised and audited, and is written when asked. Its name never holds a patient's.</summary>
public sealed record Download(string FileName, string ContentType, Func<Stream, CancellationToken, Task> WriteAsync)
{
    public const string Binary = "application/octet-stream";

    internal static Download Of(string fileName, string contentType, byte[] content) =>
        new(fileName, contentType, (output, ct) => output.WriteAsync(content, ct).AsTask());

    internal static Download Of(string fileName, string contentType, string text) =>
        Of(fileName, contentType, Encoding.UTF8.GetBytes(text));
}

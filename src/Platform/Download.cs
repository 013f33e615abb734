namespace GaitCloud.Platform;

/// <summary>A file that has been authorised and audited, and is written when asked. Its name never holds a patient's.</summary>
public sealed record Download(string FileName, string ContentType, Func<Stream, CancellationToken, Task> WriteAsync)
{
    public const string Binary = "application/octet-stream";
}

using System.Text;
using GaitCloud.Domain;
using GaitCloud.Domain.Recordings;
using GaitCloud.Formats;

namespace GaitCloud.Core.Tests.Formats;

internal sealed record Imported(Recording Recording, IReadOnlyList<QualityFinding> Findings)
{
    public double RateHz => Recording.Channels[0].RateHz;

    public IEnumerable<string> Kinds => Findings.Select(finding => finding.Kind);

    public IEnumerable<string> Names => Recording.Channels.Select(channel => channel.Name);

    public float[] this[string channel] => Recording.Require(channel).Values;
}

internal static class Files
{
    public static Import Open(byte[] file, string? profile = null) =>
        Import.Open(new MemoryStream(file), Profile.Parse(profile ?? "{}"));

    public static Import Open(string text, string? profile = null) => Open(Encoding.UTF8.GetBytes(text), profile);

    public static Imported Read(byte[] file, string? profile = null)
    {
        var import = Open(file, profile);
        return new Imported(RecordingFile.Read(import), import.Findings);
    }

    public static Imported Read(string text, string? profile = null) => Read(Encoding.UTF8.GetBytes(text), profile);

    public static string Convert(byte[] file, string? profile = null)
    {
        var csv = new StringWriter();
        StandardCsvWriter.Write(Open(file, profile), csv);
        return csv.ToString();
    }

    public static string Convert(string text, string? profile = null) => Convert(Encoding.UTF8.GetBytes(text), profile);

    public static string Refusal(string text, string? profile = null) => Refusal(Encoding.UTF8.GetBytes(text), profile);

    public static string Refusal(byte[] file, string? profile = null) =>
        Assert.Throws<BadInputException>(() => Read(file, profile)).Message;

    public static string Table(string header, int rows, Func<int, string> row) =>
        string.Join('\n', Enumerable.Range(0, rows).Select(row).Prepend(header));

    public static byte[] Sample(string path) => File.ReadAllBytes(TestPaths.RealData($"formats/{path}"));
}

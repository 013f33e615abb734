using System.Text.RegularExpressions;
using GaitCloud.Formats.Mapping;
using GaitCloud.Formats.Sources;
using GaitCloud.Formats.Text;

namespace GaitCloud.Formats.Labs;

/// <summary>
/// DataLOG text exports: a line about each channel, then bare numbers. The rate is stated only where a channel was stretched.
/// </summary>
internal static partial class Biometrics
{
    public const string Format = "Biometrics";

    public static SourceFile? TryOpen(TextDocument document)
    {
        var described = document.Head.Where(row => Channel().IsMatch(row.Text) || Digitals().IsMatch(row.Text)).ToList();
        if (!described.Exists(row => Channel().IsMatch(row.Text)))
        {
            return null;
        }
        SourceColumn Column(HeadRow row, int index)
        {
            if (Channel().Match(row.Text) is not { Success: true } channel)
            {
                return new SourceColumn("Digitals");
            }
            var name = TextLines.RequireDecoded(Names.Tidy(channel.Groups["name"].Value), row.Line);
            var column = name.Length == 0 ? SourceColumn.Unnamed(index) : new SourceColumn(name);
            return KnownNames.Recognise(
                column with
                {
                    Unit = channel.Groups["unit"].Success ? channel.Groups["unit"].Value : null,
                }
            );
        }
        var columns = described.Select(Column).ToList();
        var rows = new TableRows(document, columns, described[^1].Line + 1) { MayEndEarly = true };
        var rate = document.Find(Rate());
        var table = new SourceTable(columns, rows.Read) { RateHz = rate.Success ? int.Parse(rate.Groups[1].Value) : null };
        return new SourceFile(Format, [table]);
    }

    [GeneratedRegex(@"^\W*Channel \w+: '(?<name>.*)'\W+[0-9]+ values(.*units: (?<unit>[^,;\s""]+))?", RegexOptions.IgnoreCase)]
    private static partial Regex Channel();

    [GeneratedRegex(@"^\W*Digitals combined", RegexOptions.IgnoreCase)]
    private static partial Regex Digitals();

    [GeneratedRegex("to ([0-9]{1,6}) samples per second", RegexOptions.IgnoreCase)]
    private static partial Regex Rate();
}

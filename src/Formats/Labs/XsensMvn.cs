using System.Text.RegularExpressions;
using GaitCloud.Domain.Recordings;
using GaitCloud.Formats.Mapping;
using GaitCloud.Formats.Sources;
using GaitCloud.Formats.Text;
using GaitCloud.Formats.Timing;

namespace GaitCloud.Formats.Labs;

/// <summary>The sheet of joint angles in an Xsens MVN workbook. They are in degrees, with the first-named motion positive.</summary>
internal static partial class XsensMvn
{
    public const string Format = "Xsens MVN";
    public const string AnglesSheet = "Joint Angles ZXY";
    public const string FactsSheet = "General Information";

    public static SourceFile? TryOpen(TextDocument document)
    {
        if (!document.Head.Take(5).Any(row => Names.Slug(row[0]) == "frame" && row.Cells.Any(Flexion().IsMatch)))
        {
            return null;
        }
        static SourceColumn Recognised(SourceColumn column)
        {
            if (Flexion().Match(column.Name) is not { Success: true } name)
            {
                return column;
            }
            var joint = KnownNames.Joint(name.Groups["joint"].Value);
            var known = new KnownChannel(new ChannelName(joint, Names.SideOf(name.Groups["side"].Value), "deg"));
            return column with { Unit = "deg", Known = known };
        }
        var layout = TableLayout.Find(document);
        var columns = layout.Columns.Select(Recognised).ToList();
        var rows = new TableRows(document, columns, layout.FirstLine);
        return new SourceFile(
            Format,
            [new SourceTable(columns, rows.Read) { RateHz = document.RateHz, Clock = Clock.Counter(0) }]
        );
    }

    [GeneratedRegex(
        "^(?<side>Left|Right) (?<joint>Hip|Knee|Ankle) (Flexion/Extension|Dorsiflexion/Plantarflexion)$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Flexion();
}

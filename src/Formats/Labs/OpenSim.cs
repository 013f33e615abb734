using System.Text.RegularExpressions;
using GaitCloud.Domain.Recordings;
using GaitCloud.Formats.Mapping;
using GaitCloud.Formats.Sources;
using GaitCloud.Formats.Text;
using GaitCloud.Formats.Timing;

namespace GaitCloud.Formats.Labs;

/// <summary>Motion and storage files (.mot, .sto). The row count in their header is often wrong, and is not used.</summary>
internal static partial class OpenSim
{
    public static SourceFile? TryOpen(TextDocument document)
    {
        if (!document.Find(EndOfHeader()).Success)
        {
            return null;
        }
        var layout = TableLayout.Find(document);
        var stated = document.Find(AngleUnit(), layout.FirstLine);
        var unit =
            !stated.Success ? null
            : stated.Groups["degrees"].Success ? "deg"
            : "rad";

        // Models differ in the sign of the knee, and only files from this program's writer say which they have.
        int? kneeSign = document.Find(PositiveKnee(), layout.FirstLine).Success ? 1 : null;

        // The tools write speeds, accelerations and forces under the coordinates' own names. Only the title tells them apart.
        var holdsAngles = !NotAngles().IsMatch(document.Head[0].Text);
        SourceColumn Recognised(SourceColumn column)
        {
            if (!holdsAngles || Coordinate().Match(column.Name) is not { Success: true } name)
            {
                return column;
            }
            var (joint, sign) = name.Groups["joint"].Value.ToLowerInvariant() switch
            {
                "hip_flexion" => (ChannelName.Hip, 1),
                "knee_angle" => (ChannelName.Knee, kneeSign),
                _ => (ChannelName.Ankle, (int?)1),
            };
            var known = new KnownChannel(new ChannelName(joint, Names.SideOf(name.Groups["side"].Value), "deg"), sign);
            return column with { Unit = unit, Known = known };
        }

        var columns = layout.Columns.Select(Recognised).ToList();
        var clock = Clock.Among(columns) is { IsCounter: false } time
            ? time with
            {
                UnitS = time.UnitS ?? 1,
                IsExact = true,
            }
            : null;
        return new SourceFile(
            "OpenSim",
            [new SourceTable(columns, new TableRows(document, columns, layout.FirstLine).Read) { Clock = clock }]
        )
        {
            Findings = holdsAngles
                ? []
                : [new("unmapped", null, "The title says that the columns are not angles, so they keep their names.")],
        };
    }

    [GeneratedRegex(
        @"^\W*(name\W+)?((Model ?)?(Speeds|Velocities|Accelerations|(Generalized ?)?Forces|Moments|Powers)|\S+_(u|dudt)(\.sto)?)\W*$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex NotAngles();

    [GeneratedRegex(@"^\W*endheader\W*$", RegexOptions.IgnoreCase)]
    private static partial Regex EndOfHeader();

    [GeneratedRegex(
        @"^\W*(inDegrees\s*=\s*((?<degrees>yes)|no)|Angles are in ((?<degrees>degrees)|radians))",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex AngleUnit();

    [GeneratedRegex(@"^\W*Knee flexion is positive", RegexOptions.IgnoreCase)]
    private static partial Regex PositiveKnee();

    [GeneratedRegex(@"(^|/)(?<joint>hip_flexion|knee_angle|ankle_angle)(_(?<side>[lr]))?(/value)?$", RegexOptions.IgnoreCase)]
    private static partial Regex Coordinate();
}

using System.Text.RegularExpressions;
using GaitCloud.Formats.Mapping;
using GaitCloud.Formats.Sources;
using GaitCloud.Formats.Text;
using GaitCloud.Formats.Timing;

namespace GaitCloud.Formats.Labs;

/// <summary>
/// Consensys exports. Each name begins with the sensor's, which is dropped: people name sensors after their wearers.
/// </summary>
internal static partial class Shimmer
{
    public static SourceFile? TryOpen(TextDocument document)
    {
        if (!document.Head.Take(10).Any(row => row.Cells.Any(Timestamp().IsMatch)))
        {
            return null;
        }
        var layout = TableLayout.Find(document);
        var sensors = layout
            .Columns.Select(column => Timestamp().Match(column.Name))
            .Where(match => match.Success)
            .Select(match => match.Groups["sensor"].Value)
            .Distinct()
            .ToList();
        var hasLowNoise = layout.Columns.Any(column => column.Name.Contains("_Accel_LN_", StringComparison.OrdinalIgnoreCase));
        SourceColumn Recognised(SourceColumn column)
        {
            var sensor = sensors.FindIndex(name => column.Name.StartsWith(name + "_"));
            var signal = sensor < 0 ? column.Name : column.Name[(sensors[sensor].Length + 1)..];
            var place = sensors.Count > 1 && sensor >= 0 ? $"sensor{sensor + 1}" : null;
            var axis = Axis().Match(signal);

            // Of a sensor's two accelerometers, the quieter one takes the standard name.
            var isStandard = axis.Success && !(axis.Groups["wide"].Success && hasLowNoise);
            return column with
            {
                OwnName = place is null ? signal : $"{place}_{signal}",
                Known = isStandard ? KnownNames.Imu(place, axis.Groups["gyro"].Success, axis.Groups["axis"].Value, null) : null,
                IsBookkeeping = Timestamp().IsMatch(column.Name),
            };
        }

        var columns = layout.Columns.Select(Recognised).ToList();
        var times = columns.Index().Where(column => column.Item.IsBookkeeping).ToList();
        var clock = times
            .OrderBy(time => time.Item.Name.EndsWith("UNCAL", StringComparison.OrdinalIgnoreCase))
            .Select(time => Clock.For(time.Index, time.Item))
            .FirstOrDefault();
        return new SourceFile(
            "Shimmer",
            [new SourceTable(columns, new TableRows(document, columns, layout.FirstLine).Read) { Clock = clock }]
        );
    }

    [GeneratedRegex("^(?<sensor>.+?)_(System_)?Timestamp(Sync)?(_[A-Za-z]+)?_(UN)?CAL$", RegexOptions.IgnoreCase)]
    private static partial Regex Timestamp();

    [GeneratedRegex("^(Accel(_LN|(?<wide>_WR))?|(?<gyro>Gyro))_(?<axis>[XYZ])_CAL$", RegexOptions.IgnoreCase)]
    private static partial Regex Axis();
}

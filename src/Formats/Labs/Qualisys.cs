using GaitCloud.Domain;
using GaitCloud.Domain.Recordings;
using GaitCloud.Formats.Mapping;
using GaitCloud.Formats.Sources;
using GaitCloud.Formats.Text;
using GaitCloud.Formats.Timing;

namespace GaitCloud.Formats.Labs;

/// <summary>
/// Qualisys Track Manager's TSV of markers or analogue channels. Lines of settings name the columns. The row of column
/// names, and the leading columns of frame and time, are each optional.
/// </summary>
internal static class Qualisys
{
    public static SourceFile? TryOpen(TextDocument document)
    {
        HeadRow? Setting(string name) =>
            document.Head.FirstOrDefault(row => row[0].Equals(name, StringComparison.OrdinalIgnoreCase));
        var labels = Setting("MARKER_NAMES") ?? Setting("CHANNEL_NAMES");
        if (Setting("DATA_INCLUDED") is null || labels is null)
        {
            return null;
        }
        var data = document.Head.Where(row => row.Line > labels.Line && TextDocument.IsNumber(row[0])).ToList();
        if (data.Count == 0)
        {
            throw new BadInputException("The Qualisys file has no rows of numbers.");
        }
        var isMarkers = labels == Setting("MARKER_NAMES");
        var signals = isMarkers
            ? Markers.Columns(labels.Cells.Skip(1), "mm", labels.Line).ToList()
            :
            [
                .. labels
                    .Cells.Skip(1)
                    .Select(name =>
                        KnownNames.Recognise(new SourceColumn(TextLines.RequireDecoded(Names.Tidy(name), labels.Line)))
                    ),
            ];

        // Each marker may be followed by a word for how it was tracked.
        var width = data.Max(row => row.Cells.Length);
        var hasTypes = isMarkers && data[0].Cells.Any(cell => cell.Length > 4 && char.IsLetter(cell[0]));
        var leading = width - (hasTypes ? signals.Count / 3 * 4 : signals.Count);
        if (leading is not (0 or 2))
        {
            throw new BadInputException(
                $"Line {data[0].Line} has {width} cells, which does not fit the {labels.Cells.Length - 1} names on line {labels.Line}."
            );
        }
        SourceColumn[] clock = leading == 0 ? [] : [new("Frame") { IsBookkeeping = true }, new("Time", "s")];
        var rows = new TableRows(document, [.. clock, .. signals], data[0].Line)
        {
            MayEndEarly = true,
            Places = [.. Enumerable.Range(0, leading), .. signals.Select((_, i) => leading + i + (hasTypes ? i / 3 : 0))],
        };

        var rates = (Setting("FREQUENCY") ?? Setting("CHANNEL_FREQUENCIES"))?.Cells.Skip(1).Distinct().ToList() ?? [];
        if (rates.Count > 1)
        {
            throw new BadInputException("The Qualisys file's channels differ in rate. Export it as C3D.");
        }
        double? rateHz = document.Numbers.TryRead(rates.FirstOrDefault(), out var stated) ? stated : null;
        var startS = leading > 0 && document.Numbers.TryRead(data[0][1], out var firstS) ? firstS : 0;
        var table = new SourceTable(rows.Columns, rows.Read)
        {
            RateHz = rateHz,
            Clock = leading > 0 ? new Clock(1, UnitS: 1) : null,
        };

        // Without times, nothing says where a cropped export begins, so its events cannot be placed.
        return new SourceFile("Qualisys", [table]) { Events = leading > 0 ? [.. Events(document, startS)] : [] };
    }

    private static IEnumerable<GaitEvent> Events(TextDocument document, double startS)
    {
        foreach (var row in document.Head.Where(row => row[0] == "EVENT"))
        {
            if (document.Numbers.TryRead(row[3], out var timeS))
            {
                yield return KnownNames.Event(timeS - startS, row[1], "");
            }
        }
    }
}

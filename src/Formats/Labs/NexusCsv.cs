using GaitCloud.Domain;
using GaitCloud.Domain.Recordings;
using GaitCloud.Formats.Mapping;
using GaitCloud.Formats.Sources;
using GaitCloud.Formats.Text;
using GaitCloud.Formats.Timing;

namespace GaitCloud.Formats.Labs;

/// <summary>
/// Vicon Nexus ASCII exports: sections such as Events, Devices, Model Outputs and Trajectories. Each has a title, its rate,
/// a row of objects, a row of their components and a row of units.
/// </summary>
internal static class NexusCsv
{
    private const int OpeningRows = 200;
    private const int MaxSections = 32;

    private sealed record Section(string Title, long Line, double RateHz, List<HeadRow> Opening);

    public static SourceFile? TryOpen(TextDocument document)
    {
        var head = document.Head;
        var isNexus = Enumerable
            .Range(2, Math.Max(0, head.Count - 2))
            .Any(i =>
                (IsComponents(head[i]) && head.Take(i).TakeLast(2).Any(row => row.Cells.Length == 1)) || IsEventHeader(head[i])
            );
        if (!isNexus)
        {
            return null;
        }
        var sections = Sections(document);
        var tables = new List<SourceTable>();
        double? startS = null;
        foreach (var (index, section) in sections.Index())
        {
            var at = section.Opening.FindIndex(IsComponents);
            var data = section.Opening.Skip(at + 1).Where(row => TextDocument.IsNumber(row[0])).ToList();
            if (at < 1 || data.Count == 0)
            {
                continue;
            }
            var columns = Columns(section.Opening[at - 1], section.Opening[at], section.Opening[at + 1]);
            var endLine = index + 1 < sections.Count ? sections[index + 1].Line : long.MaxValue;
            var rows = new TableRows(document, columns, data[0].Line) { EndLine = endLine, MayEndEarly = true };
            var subFrames = 1 + data.Max(row => int.TryParse(row[1], out var subFrame) ? subFrame : 0);
            document.Numbers.TryRead(data[0][0], out var firstFrame);
            startS ??= (firstFrame - 1) * subFrames / section.RateHz;
            tables.Add(
                new SourceTable(columns, rows.Read)
                {
                    RateHz = section.RateHz,
                    Clock = Clock.Counter(0) with { Combine = values => values[0] * subFrames + values[1] },
                }
            );
        }
        return new SourceFile("Vicon Nexus", tables)
        {
            Events = [.. sections.SelectMany(section => Events(section, document.Numbers, startS ?? 0))],
        };
    }

    private static bool Is(string cell, string word) => Names.Slug(cell) == word;

    private static bool IsComponents(HeadRow row) => Is(row[0], "frame") && Is(row[1], "sub_frame");

    private static bool IsEventHeader(HeadRow row) => Is(row[0], "subject") && Is(row[1], "context") && Is(row[2], "name");

    private static List<Section> Sections(TextDocument document)
    {
        var sections = new List<Section>();
        (string Text, long Line)? title = null;
        foreach (var cells in document.Rows())
        {
            var standsAlone = cells.Filled == 1;
            if (standsAlone && title is var (text, line) && document.Numbers.TryRead(cells[0], out var rateHz))
            {
                sections.Add(
                    sections.Count < MaxSections
                        ? new Section(text, line, rateHz, [])
                        : throw new BadInputException($"A Nexus export may have at most {MaxSections} sections.")
                );
            }
            else if (!standsAlone && sections.Count > 0 && (sections[^1].Opening.Count < OpeningRows || IsEvents(sections[^1])))
            {
                ImportLimits.CheckColumns(cells.Filled);
                sections[^1].Opening.Add(new HeadRow(cells.Line, "", cells.ToArray()[..cells.Filled]));
            }
            title = standsAlone && !document.Numbers.TryRead(cells[0], out _) ? (cells[0].ToString(), cells.Line) : null;
        }
        return sections;
    }

    private static bool IsEvents(Section section) =>
        section.Title.Equals("Events", StringComparison.OrdinalIgnoreCase) && section.Opening.Count < ImportLimits.ActivitySpans;

    private static List<SourceColumn> Columns(HeadRow objects, HeadRow components, HeadRow units)
    {
        var owners = Names.WithoutSubjects(objects.Cells);
        List<SourceColumn> columns = [new(components[0]) { IsBookkeeping = true }, new(components[1]) { IsBookkeeping = true }];
        for (int place = 2, owner = 0; place < components.Cells.Length; place++)
        {
            owner = objects[place].Length > 0 ? place : owner;
            var name = TextLines.RequireDecoded(Names.Tidy($"{owners[owner]}/{components[place]}"), objects.Line);
            var unit = units[0].Length == 0 && units[place].Length > 0 ? units[place] : null;
            var written = new SourceColumn($"{objects[owner]}/{components[place]}", unit);
            columns.Add(written with { OwnName = name, Known = KnownNames.PlugInGait(name) });
        }
        return columns;
    }

    private static IEnumerable<GaitEvent> Events(Section section, Numbers numbers, double startS)
    {
        foreach (var row in section.Opening.SkipWhile(row => !IsEventHeader(row)).Skip(1))
        {
            if (numbers.TryRead(row[3], out var timeS))
            {
                yield return KnownNames.Event(timeS - startS, row[2], row[1]);
            }
        }
    }
}

using GaitCloud.Domain;
using GaitCloud.Formats.Mapping;
using GaitCloud.Formats.Sources;
using GaitCloud.Formats.Timing;

namespace GaitCloud.Formats.Text;

/// <summary>Where a table's numbers begin, and what its columns are called, below any titles and comments.</summary>
internal sealed record TableLayout(IReadOnlyList<SourceColumn> Columns, long FirstLine)
{
    public static TableLayout Find(TextDocument document)
    {
        var head = document.Head;
        var lastRows = head.Where(row => !row.IsComment && row.Cells.Any(TextDocument.IsNumber)).TakeLast(20).ToList();
        if (lastRows.Count == 0)
        {
            throw new BadInputException(
                head.Count == 1
                    ? "There are no rows below the first line."
                    : $"There are no rows of numbers. Line {head[^1].Line} reads '{Names.Shorten(head[^1].Text)}'."
            );
        }
        var width = lastRows.CountBy(row => row.Cells.Length).MaxBy(same => (same.Value, same.Key)).Key;
        var numeric = Enumerable
            .Range(0, width)
            .Where(column => 2 * lastRows.Count(row => TextDocument.IsNumber(row[column])) >= lastRows.Count)
            .ToList();

        bool IsData(HeadRow row) =>
            !IsRemark(row)
            && !row.Cells.Any(Clock.IsTimeName)
            && row.Cells.Any(TextDocument.IsNumber)
            && numeric.Count(column => TextDocument.IsNumber(row[column])) > numeric.Count(column => IsWord(row[column]));
        bool IsNames(HeadRow row) => !IsData(row) && 2 * numeric.Count(column => IsWord(row[column])) > numeric.Count;

        // A date or a count may stand alone above the header, so numbers are data only if no header follows at once.
        var first = Enumerable
            .Range(0, head.Count)
            .FirstOrDefault(
                i =>
                    IsData(head[i])
                    && (head.Take(i).Any(NamesTime) || !head.Skip(i + 1).Take(3).Any(row => !row.IsComment && IsNames(row))),
                -1
            );
        if (first < 0)
        {
            throw new BadInputException(
                $"No table of numbers was found. Line {head[^1].Line} reads '{Names.Shorten(head[^1].Text)}'."
            );
        }

        var above = head.Take(first).TakeLast(5).Reverse().ToList();
        var header = above.FirstOrDefault(row => NamesTime(row) && IsHeader(row, width, document.Delimiter))
            ?? above.SkipWhile(IsUnits).Take(2).FirstOrDefault(row => IsNames(row) && IsHeader(row, width, document.Delimiter));
        var below = header is null ? [] : above.TakeWhile(row => row != header).Reverse().ToList();
        var headerRows = header is null ? [] : RowsOf(header, [.. above.SkipWhile(row => row != header).Skip(1)], below);
        var units = below.Except(headerRows).FirstOrDefault(row => !row.IsComment && !row.Cells.Any(TextDocument.IsNumber));
        var firstLine = below.FirstOrDefault(row => !row.IsComment && row.Cells.Any(TextDocument.IsNumber))?.Line
            ?? head[first].Line;
        if (
            header is null
            && document.Delimiter != ' '
            && above.FirstOrDefault() is { IsComment: false, Cells.Length: > 1 } tooShort
            && tooShort.Cells.All(IsWord)
            && (NamesTime(tooShort) || document.Profile.Header is null)
        )
        {
            throw new BadInputException(
                $"Line {lastRows[^1].Line} has {width} cells, but the header on line {tooShort.Line} has {tooShort.Cells.Length}. "
                    + "If commas mark decimals, save the file with semicolons or tabs between its cells."
            );
        }

        var names = headerRows.Count > 1 ? HeaderRows.Join(headerRows) : header?.Cells ?? document.Profile.Header ?? [];
        SourceColumn Column(int index)
        {
            var name = index < names.Count ? Names.Tidy(index == 0 ? names[0].TrimStart('#', '%', '/') : names[index]) : "";
            var column =
                name.Length == 0
                    ? SourceColumn.Unnamed(index)
                    : new SourceColumn(TextLines.RequireDecoded(name, header?.Line ?? 0));
            return column with
            {
                Unit = units?[index] is { Length: > 0 } unit ? unit : null,
                HoldsDates = lastRows.Any(row => Numbers.TryReadTime(row[index], out _)),
            };
        }
        return new TableLayout([.. Enumerable.Range(0, Math.Max(width, names.Count)).Select(Column)], firstLine);
    }

    /// <summary>The header with the rows beside it that are part of it, from the top down. Both lists start nearest to it.</summary>
    private static List<HeadRow> RowsOf(HeadRow header, List<HeadRow> above, List<HeadRow> below)
    {
        bool Belongs(HeadRow row) => !IsUnits(row) && HeaderRows.Belongs(row, header);
        var upper = above.TakeWhile((row, i) => row.Line == header.Line - 1 - i && Belongs(row));
        return [.. upper.Reverse(), header, .. below.TakeWhile(Belongs)];
    }

    private static bool IsWord(string cell) => !Numbers.IsMissing(cell) && !Numbers.IsFault(cell) && !TextDocument.IsNumber(cell);

    private static bool IsRemark(HeadRow row) => row.IsComment && !Numbers.IsFault(row[0]) && !Numbers.IsMissing(row[0]);

    private static bool NamesTime(HeadRow row) =>
        row.Cells.Length > 1 && row.Cells.Any(Clock.IsTimeName) && (row.Cells.Length > 2 || !TextDocument.IsNumber(row[1]));

    private static bool IsUnits(HeadRow row) =>
        2 * row.Cells.Count(cell => Units.Find(cell) is not null || Names.Slug(cell) is "no_units" or "local_flux" or "a_u")
        > row.Cells.Count(IsWord);

    /// <summary>A comment or a sentence is a header only if it has exactly one word for each column.</summary>
    private static bool IsHeader(HeadRow row, int width, char delimiter) =>
        row.IsComment || delimiter == ' ' ? row.Cells.Length == width && row.Cells.All(IsWord) : row.Cells.Length >= width;
}

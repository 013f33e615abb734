using GaitCloud.Domain.Recordings;
using GaitCloud.Formats.Mapping;
using GaitCloud.Formats.Timing;

namespace GaitCloud.Formats.Sources;

/// <summary>A file as it is written, before any change of name, unit, sign or timing. Its tables start together.</summary>
internal sealed record SourceFile(string Format, IReadOnlyList<SourceTable> Tables)
{
    /// <summary>Timed from the first sample.</summary>
    public IReadOnlyList<GaitEvent> Events { get; init; } = [];

    public IReadOnlyList<QualityFinding> Findings { get; init; } = [];
}

/// <summary>Reads a table from its start, each time that it is called. The label column, if not -1, is read as text.</summary>
internal delegate IEnumerable<SourceRow> RowReader(int labelColumn);

/// <summary>Columns that are sampled together.</summary>
internal sealed record SourceTable(IReadOnlyList<SourceColumn> Columns, RowReader ReadRows)
{
    /// <summary>The rate that the file states.</summary>
    public double? RateHz { get; init; }

    public Clock? Clock { get; init; }

    /// <summary>No format says how it is laid out, so its rows may be of several sensors or legs.</summary>
    public bool MayHoldSeveral { get; init; }
}

internal sealed record SourceColumn(string Name, string? Unit = null)
{
    /// <summary>The name without any subject's. A profile refers to the column by it, and an unmapped channel keeps it.</summary>
    public string OwnName { get; init; } = Name;

    /// <summary>The standard channel that the format says this is.</summary>
    public KnownChannel? Known { get; init; }

    /// <summary>A counter, a date or a status, which is left out unless a profile asks for it.</summary>
    public bool IsBookkeeping { get; init; }

    /// <summary>Each part of a split table has it, under the same name.</summary>
    public bool IsShared { get; init; }

    public bool IsUnnamed { get; init; }

    /// <summary>Its cells are dates or times of day, which are read as seconds.</summary>
    public bool HoldsDates { get; init; }

    /// <summary>By the name that a profile uses; -1 if there is none.</summary>
    public static int IndexOf(IEnumerable<SourceColumn> columns, string name) =>
        columns.ToList().FindIndex(column => column.OwnName.Equals(name, StringComparison.OrdinalIgnoreCase));

    public static SourceColumn Unnamed(int index) => new($"column_{index + 1}") { IsUnnamed = true };
}

/// <summary>One row. A reader fills the same object again for the next.</summary>
internal sealed class SourceRow(int columns)
{
    /// <summary>NaN where a cell is empty or holds text.</summary>
    public double[] Values { get; } = new double[columns];

    /// <summary>Null where a cell is empty or holds a number.</summary>
    public string?[] Texts { get; } = new string?[columns];

    /// <summary>The line or frame, for messages.</summary>
    public long Line { get; set; }

    /// <summary>Why nothing could be read from the row, whose values are then all NaN.</summary>
    public string? Damage { get; set; }

    /// <summary>The logger left out columns that had been failing, and the others were put back in their places.</summary>
    public bool IsRealigned { get; set; }

    public SourceRow Copy()
    {
        var copy = new SourceRow(Values.Length) { Line = Line };
        CopyTo(copy);
        return copy;
    }

    public void CopyTo(SourceRow other)
    {
        Values.CopyTo(other.Values, 0);
        Texts.CopyTo(other.Texts, 0);
    }
}

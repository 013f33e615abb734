using System.Text.RegularExpressions;
using GaitCloud.Domain.Recordings;
using GaitCloud.Domain.Tasks;
using GaitCloud.Formats.Sources;

namespace GaitCloud.Formats.Mapping;

/// <summary>Turns the numbers that stand for "no value" into gaps: codes, zeros in mid-movement, and markers at the origin.</summary>
internal sealed partial class MissingValues
{
    private readonly (int Column, Dictionary<double, long> Codes)[] coded;
    private readonly int[] markers;

    /// <summary>Angles and IMUs. A force or a command may well drop to zero.</summary>
    private readonly int[] continuous;

    private readonly List<(long FirstRow, long EndRow)> dropouts = [];

    /// <param name="channels">The channel that each kept column becomes, by the column's index.</param>
    public MissingValues(TableSurvey table, IReadOnlyDictionary<int, string> channels)
    {
        coded =
        [
            .. from column in channels.Keys
            let codes = table.Columns[column].Codes.Missing(table.Columns[column])
            where codes.Count > 0
            select (column, codes),
        ];
        foreach (var (column, codes) in coded)
        {
            var message = $"Cells that hold {string.Join(" or ", codes.Keys)} for no value, and are gaps: {codes.Values.Sum()}.";
            Findings.Add(new QualityFinding("missing_code", channels[column], message));
        }

        var columns = table.Table.Columns;
        var points = channels
            .Keys.Where(column => IsPoint(columns, column) && channels[column] == columns[column].OwnName)
            .ToList();
        bool IsAngle(int column) => ChannelName.Parse(channels[column]).IsJointAngle;
        bool DropsOut(int column) =>
            table.Columns[column].Zeros.HasDropouts(table.Columns[column].Max - table.Columns[column].Min);
        markers =
        [
            .. points.Where(x => Units.Find(columns[x].Unit)?.Standard == "mm" || Enumerable.Range(x, 3).Count(DropsOut) > 1),
        ];
        continuous = [.. channels.Keys.Where(column => IsAngle(column) || Sensors.IsImu(channels[column]))];
        foreach (var column in continuous)
        {
            var survey = table.Columns[column];
            var found = survey.Zeros.Dropouts(survey.Max - survey.Min, table.Rows, isSmooth: IsAngle(column)).ToList();
            if (found.Count > 0)
            {
                var samples = found.Sum(run => run.EndRow - run.FirstRow);
                var message = $"It jumps to exactly zero in mid-movement. Those {samples} samples are gaps.";
                Findings.Add(new QualityFinding("missing_code", channels[column], message));
                dropouts.AddRange(found);
            }
        }
        dropouts.Sort();
    }

    public List<QualityFinding> Findings { get; } = [];

    public IEnumerable<(SourceRow Row, double Time)> Blank(IEnumerable<(SourceRow Row, double Time)> rows) =>
        coded.Length + markers.Length + dropouts.Count == 0 ? rows : Blanked(rows);

    private static bool IsPoint(IReadOnlyList<SourceColumn> columns, int first) =>
        first + 2 < columns.Count
        && PointAxis().Match(columns[first].OwnName) is { Success: true } x
        && !Load().IsMatch(x.Value)
        && columns[first + 1].OwnName.Equals($"{x.Groups["stem"]}y{x.Groups["unit"]}", StringComparison.OrdinalIgnoreCase)
        && columns[first + 2].OwnName.Equals($"{x.Groups["stem"]}z{x.Groups["unit"]}", StringComparison.OrdinalIgnoreCase);

    private IEnumerable<(SourceRow Row, double Time)> Blanked(IEnumerable<(SourceRow Row, double Time)> rows)
    {
        var index = 0L;
        var next = 0;
        var dropoutEnd = 0L;
        foreach (var read in rows)
        {
            var values = read.Row.Values;
            foreach (var (column, codes) in coded)
            {
                values[column] = codes.ContainsKey(values[column]) ? double.NaN : values[column];
            }
            foreach (var x in markers)
            {
                if (values[x] == 0 && values[x + 1] == 0 && values[x + 2] == 0)
                {
                    values.AsSpan(x, 3).Fill(double.NaN);
                }
            }
            for (; next < dropouts.Count && dropouts[next].FirstRow <= index; next++)
            {
                dropoutEnd = Math.Max(dropoutEnd, dropouts[next].EndRow);
            }

            // A channel that happened to be near zero shows no jump, but dropped out with the others.
            foreach (var column in index < dropoutEnd ? continuous : [])
            {
                values[column] = values[column] == 0 ? double.NaN : values[column];
            }
            index++;
            yield return read;
        }
    }

    [GeneratedRegex(@"^(?<stem>.+[/_. :])x(?<unit>[ _]?[(\[]?[cm]?m[)\]]?)?$", RegexOptions.IgnoreCase)]
    private static partial Regex PointAxis();

    [GeneratedRegex("force|moment|torque|power|cop|grf|pressure|ground|plate|^fp|^[fm][0-9]*[/_. ]", RegexOptions.IgnoreCase)]
    private static partial Regex Load();
}

using System.Text.RegularExpressions;
using GaitCloud.Formats.Mapping;
using GaitCloud.Formats.Sources;
using GaitCloud.Formats.Text;
using GaitCloud.Formats.Timing;

namespace GaitCloud.Formats.Labs;

/// <summary>
/// EMGworks exports. A time column stands before each channel, or each group of them, and the slower channels end early.
/// </summary>
internal static partial class Delsys
{
    private sealed record Signal(int TimePlace, int Place, SourceColumn Column, double? RateHz);

    public static SourceFile? TryOpen(TextDocument document)
    {
        var at = document.Head.ToList().FindIndex(row => TimeName().IsMatch(row[0]));
        var opening = document.Head.Skip(at + 1).Where(row => TextDocument.IsNumber(row[0])).Take(3).ToList();
        if (at < 0 || opening.Count == 0)
        {
            return null;
        }
        var header = document.Head[at];
        var labels = document.Head.Take(at).Select(row => Label().Match(row.Text)).Where(label => label.Success).ToList();
        var signals = new List<Signal>();
        for (int place = 1, timePlace = 0; place < header.Cells.Length; place++)
        {
            if (TimeName().IsMatch(header[place]))
            {
                timePlace = place;
                continue;
            }
            var label = labels.Find(label =>
                label.Groups["name"].Value.Equals(header[place], StringComparison.OrdinalIgnoreCase)
            );
            double? rateHz =
                label is not null && document.Numbers.TryRead(label.Groups["rate"].Value, out var rate) ? rate : null;
            var name = TextLines.RequireDecoded(Names.Tidy(header[place]), header.Line);
            signals.Add(new Signal(timePlace, place, Recognised(name, label?.Groups["unit"].Value), rateHz));
        }

        SourceTable Table(List<Signal> together)
        {
            List<SourceColumn> columns = [new(header[together[0].TimePlace], "s"), .. together.Select(signal => signal.Column)];
            var rows = new TableRows(document, columns, opening[0].Line)
            {
                MayEndEarly = true,
                Places = [together[0].TimePlace, .. together.Select(signal => signal.Place)],
            };

            // Some versions fill the rest of a slower channel with zeros instead of leaving it empty.
            return new SourceTable(columns, label =>
                rows.Read(label).Where((row, index) => index == 0 || Math.Abs(row.Values[0]) > 0)
            )
            {
                RateHz = together[0].RateHz,
                Clock = new Clock(0, UnitS: 1),
            };
        }
        var groups = signals.GroupBy(signal => string.Join(' ', opening.Select(row => row[signal.TimePlace])));
        return new SourceFile("Delsys", [.. groups.Select(group => Table([.. group]))]);
    }

    private static SourceColumn Recognised(string name, string? statedUnit)
    {
        var unit = statedUnit ?? Names.SplitUnit(name).Unit;
        var axis = Axis().Match(name);
        var known =
            axis.Success && Units.Find(unit) is not null
                ? KnownNames.Imu(
                    $"sensor{axis.Groups["sensor"].Value}",
                    axis.Groups["gyro"].Success,
                    axis.Groups["axis"].Value,
                    null
                )
                : null;
        return new SourceColumn(name, unit) { Known = known };
    }

    [GeneratedRegex(@"^X ?\[s\]|Time Series \(s\)$", RegexOptions.IgnoreCase)]
    private static partial Regex TimeName();

    [GeneratedRegex(
        @"Label: (?<name>.+) Sampling frequency: (?<rate>\S+) .*? Unit: (?<unit>\S*) Domain",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Label();

    [GeneratedRegex(@"\b(ACC|(?<gyro>GYRO))[. ]?(?<axis>[XYZ]) (?<sensor>[0-9]+)", RegexOptions.IgnoreCase)]
    private static partial Regex Axis();
}

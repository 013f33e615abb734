using System.Text.RegularExpressions;
using GaitCloud.Domain;
using GaitCloud.Formats.Mapping;
using GaitCloud.Formats.Sources;
using GaitCloud.Formats.Text;
using GaitCloud.Formats.Timing;

namespace GaitCloud.Formats.Labs;

/// <summary>
/// Delsys Trigno Discover exports. Rows give each column's sensor, the sensor's mode, the channel and its rate. A column of
/// times may stand before each channel. The slower channels end early.
/// </summary>
internal static partial class TrignoDiscover
{
    private sealed record Signal(int? TimePlace, int Place, SourceColumn Column, double RateHz);

    public static SourceFile? TryOpen(TextDocument document)
    {
        var head = document.Head.ToList();
        if (!head.Take(3).Any(row => Names.Slug(row.Text).Contains("trigno_discover")))
        {
            return null;
        }
        var modes = head.FindIndex(row => Names.Slug(row[0]).StartsWith("sensor_mode"));
        var rates = head.FindIndex(row => row.Cells.Any(Rate().IsMatch));
        var data = head.Skip(rates + 1).FirstOrDefault(row => TextDocument.IsNumber(row[0]));
        if (modes < 1 || rates < 1 || data is null)
        {
            return null;
        }
        var signals = Signals(document, sensors: head[modes - 1], channels: head[rates - 1], rates: head[rates]);

        SourceTable Table(List<Signal> together)
        {
            var timePlace = together[0].TimePlace;
            SourceColumn[] time = timePlace is null ? [] : [new("Time Series", "s")];
            var rows = new TableRows(document, [.. time, .. together.Select(signal => signal.Column)], data.Line)
            {
                MayEndEarly = true,
                Places = [.. time.Select(_ => timePlace!.Value), .. together.Select(signal => signal.Place)],
            };
            return new SourceTable(rows.Columns, label =>
                timePlace is null ? UpToLastValue(rows.Read(label)) : rows.Read(label).Where(IsTimed)
            )
            {
                RateHz = together[0].RateHz,
                Clock = timePlace is null ? null : new Clock(0, UnitS: 1),
            };
        }
        return new SourceFile("Delsys", [.. signals.GroupBy(signal => signal.RateHz).Select(group => Table([.. group]))]);
    }

    private static List<Signal> Signals(TextDocument document, HeadRow sensors, HeadRow channels, HeadRow rates)
    {
        var signals = new List<Signal>();
        var sensor = "";
        var count = 0;
        for (var place = 0; place < channels.Cells.Length; place++)
        {
            if (sensors[place].Length > 0)
            {
                sensor = SerialNumber().Replace(Names.Tidy(sensors[place]), "");
                count++;
            }
            if (IsTime(channels[place]) || channels[place].Length == 0)
            {
                continue;
            }
            if (!document.Numbers.TryRead(Rate().Match(rates[place]).Groups[1].Value, out var rateHz))
            {
                throw new BadInputException($"Line {rates.Line} gives no rate for column {place + 1}.");
            }
            var number = SensorNumber().Match(sensor) is { Success: true } numbered ? numbered.Groups[1].Value : $"{count}";
            var wornAt = sensor.Length > 0 && Names.Words(sensor).All(LooseNames.IsAnatomy) ? sensor : $"sensor{number}";
            var recognised = KnownNames.Recognise(new SourceColumn($"{wornAt} {channels[place]}"));
            var name = TextLines.RequireDecoded($"{sensor}: {Names.Tidy(channels[place])}", sensors.Line);
            int? timePlace = place > 0 && IsTime(channels[place - 1]) ? place - 1 : null;
            signals.Add(new Signal(timePlace, place, recognised with { Name = name, OwnName = name }, rateHz));
        }
        return signals;
    }

    private static bool IsTime(string channel) => Names.Slug(channel).Contains("time_series");

    /// <summary>Some versions fill the rest of a slower channel with zeros instead of leaving it empty.</summary>
    private static bool IsTimed(SourceRow row, int index) => index == 0 || Math.Abs(row.Values[0]) > 0;

    /// <summary>Empty rows are samples only if a value follows them.</summary>
    private static IEnumerable<SourceRow> UpToLastValue(IEnumerable<SourceRow> rows)
    {
        var empty = 0L;
        foreach (var row in rows)
        {
            if (Array.TrueForAll(row.Values, double.IsNaN))
            {
                empty++;
                continue;
            }
            for (; empty > 0; empty--)
            {
                var gap = new SourceRow(row.Values.Length);
                Array.Fill(gap.Values, double.NaN);
                yield return gap;
            }
            yield return row;
        }
    }

    [GeneratedRegex(@"^([0-9][0-9.,]*)\s?Hz$", RegexOptions.IgnoreCase)]
    private static partial Regex Rate();

    [GeneratedRegex(@"\s*\([0-9]+\)$")]
    private static partial Regex SerialNumber();

    [GeneratedRegex(@"Sensor\s([0-9]+)$", RegexOptions.IgnoreCase)]
    private static partial Regex SensorNumber();
}

using System.Text.RegularExpressions;
using GaitCloud.Formats.Mapping;
using GaitCloud.Formats.Sources;
using GaitCloud.Formats.Text;
using GaitCloud.Formats.Timing;

namespace GaitCloud.Formats.Labs;

/// <summary>
/// Standard CSV, and any other table: the exports of Noraxon and WitMotion, and the logs of Arduino sketches,
/// OpenExo and the Open-Source Leg.
/// </summary>
internal static partial class PlainTable
{
    public static SourceFile Open(TextDocument document)
    {
        var layout = TableLayout.Find(document);
        var names = Names.WithoutSharedPrefix([.. layout.Columns.Select(column => column.Name)]);
        var columns = layout.Columns.Select((column, i) => KnownNames.Recognise(column with { OwnName = names[i] })).ToList();
        var table = new SourceTable(columns, new TableRows(document, columns, layout.FirstLine).Read)
        {
            RateHz = StatedRateHz(document, layout) ?? document.RateHz,
            Clock = Clock.Among(columns),
            MayHoldSeveral = true,
        };
        return new SourceFile("Table", [SplitClock.Join(table)]);
    }

    /// <summary>A line above the table, such as "Update Rate: 100.0Hz" or "Sampling frequency (Hz);200".</summary>
    public static double? StatedRateHz(TextDocument document, TableLayout layout)
    {
        var rate = document.Find(Rate(), layout.FirstLine);
        return rate.Success && document.Numbers.TryRead(rate.Groups["rate"].Value, out var value) && value > 0
            ? value * (rate.Groups["kilo"].Success ? 1000 : 1)
            : null;
    }

    [GeneratedRegex(
        @"(sampl[a-z]*|update|output|frame)[\ _]?(rate|freq[a-z]*)
          ([\W_]*hz\W+(?<rate>[0-9]+([.,][0-9]+)?) | \W+(?<rate>[0-9]+([.,][0-9]+)?)\W*(?<kilo>k)?hz)",
        RegexOptions.IgnoreCase | RegexOptions.IgnorePatternWhitespace
    )]
    private static partial Regex Rate();
}

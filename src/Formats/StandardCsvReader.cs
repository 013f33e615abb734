using GaitCloud.Domain;
using GaitCloud.Domain.Recordings;

namespace GaitCloud.Formats;

internal static class StandardCsvReader
{
    public static Recording Read(TextReader text)
    {
        var header = (text.ReadLine() ?? throw new BadInputException("the file is empty.")).Split(',', StringSplitOptions.TrimEntries);
        var timeColumn = Array.IndexOf(header, "time_s");
        var activityColumn = Array.IndexOf(header, "activity");
        if (timeColumn < 0)
        {
            throw new BadInputException("the first line has no column 'time_s'.");
        }

        var channelColumns = Enumerable.Range(0, header.Length).Except([timeColumn, activityColumn]).ToArray();
        var values = channelColumns.Select(_ => new List<float>()).ToArray();
        var times = new List<double>();
        var labels = new List<string>();
        for (var lineNumber = 2; text.ReadLine() is { } line; lineNumber++)
        {
            if (line.Length == 0)
            {
                continue;
            }
            var cells = line.Split(',');
            if (cells.Length != header.Length)
            {
                throw new BadInputException($"line {lineNumber} has {cells.Length} cells, but the header has {header.Length}.");
            }
            double Number(int column) => double.TryParse(cells[column], out var number) ? number
                : throw new BadInputException($"line {lineNumber}: '{cells[column]}' in column '{header[column]}' is not a number.");

            times.Add(Number(timeColumn));
            if (times.Count > 1 && times[^1] <= times[^2])
            {
                throw new BadInputException($"line {lineNumber}: time does not increase.");
            }
            labels.Add(activityColumn < 0 ? "" : cells[activityColumn]);
            for (var c = 0; c < channelColumns.Length; c++)
            {
                values[c].Add(cells[channelColumns[c]].Length == 0 ? float.NaN : (float)Number(channelColumns[c]));
            }
        }
        if (times.Count < 2)
        {
            throw new BadInputException("at least two rows are needed to tell the rate.");
        }

        var (rateHz, slots) = PlaceOnGrid(times);
        return new Recording([.. channelColumns.Select((column, c) => new Channel(header[column], rateHz, Spread(values[c], slots)))])
        {
            Activities = Spans(labels, slots, rateHz),
        };
    }

    private static (double RateHz, int[] Slots) PlaceOnGrid(List<double> times)
    {
        var steps = times.Zip(times.Skip(1), (earlier, later) => later - earlier).ToArray();
        var usualStep = steps.Order().ElementAt(steps.Length / 2);
        var slots = new int[times.Count];
        for (var i = 0; i < steps.Length; i++)
        {
            slots[i + 1] = slots[i] + Math.Max(1, (int)Math.Round(steps[i] / usualStep));
        }
        return (Math.Round(slots[^1] / (times[^1] - times[0]), 2), slots);
    }

    private static float[] Spread(List<float> values, int[] slots)
    {
        var spread = new float[slots[^1] + 1];
        Array.Fill(spread, float.NaN);
        for (var i = 0; i < slots.Length; i++)
        {
            spread[slots[i]] = values[i];
        }
        return spread;
    }

    private static List<ActivitySpan> Spans(List<string> labels, int[] slots, double rateHz)
    {
        var spans = new List<ActivitySpan>();
        for (int start = 0, end = 1; end <= labels.Count; end++)
        {
            if (end == labels.Count || labels[end] != labels[start])
            {
                if (labels[start].Length > 0)
                {
                    spans.Add(new ActivitySpan(slots[start] / rateHz, (slots[end - 1] + 1) / rateHz, labels[start]));
                }
                start = end;
            }
        }
        return spans;
    }
}

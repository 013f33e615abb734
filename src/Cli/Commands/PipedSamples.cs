using System.Text;
using GaitCloud.Domain;

namespace GaitCloud.Cli.Commands;

/// <summary>
/// Standard CSV that is read row by row as it arrives. Anything else in a pipe needs the whole importer, and so its end.
/// </summary>
internal sealed class PipedSamples(Stream pipe) : IDisposable
{
    /// <summary>The rate is measured over this much of the stream, and at least so many rows.</summary>
    private const double RateFromS = 0.5;

    private const int RateFromRows = 10;
    private const double LongestGapS = 3600;

    private readonly BufferedStream input = new(pipe);
    private readonly MemoryStream consumed = new();
    private readonly List<(double TimeS, float[] Values)> waiting = [];
    private bool isStreaming;
    private long lineNumber;

    public string[] Channels { get; private set; } = [];

    public double RateHz { get; private set; }

    /// <summary>Null for a file, which can be read whole at once.</summary>
    public static PipedSamples? Open(string path)
    {
        if (path != "-" && !File.Exists(path))
        {
            return null;
        }
        var stream = path == "-" ? Console.OpenStandardInput() : File.OpenRead(path);
        if (path != "-" && stream.CanSeek)
        {
            stream.Dispose();
            return null;
        }
        return new PipedSamples(stream);
    }

    /// <summary>Reads the header and the first rows. Returns false unless they are standard CSV with those channels.</summary>
    public bool TryStart(Func<string[], bool> suits)
    {
        if (ReadLine()?.TrimStart('\uFEFF').Split(',') is not ["time_s", .. var channels] || !suits(channels))
        {
            return false;
        }
        Channels = channels;
        while (waiting.Count < RateFromRows || waiting[^1].TimeS - waiting[0].TimeS < RateFromS)
        {
            if (ReadLine() is not { } line || Parse(line) is not { } row || (waiting.Count > 0 && row.TimeS <= waiting[^1].TimeS))
            {
                return false;
            }
            waiting.Add(row);
        }
        RateHz = MeasureRate();
        isStreaming = true;
        return true;
    }

    /// <summary>A row for each sample, with rows of NaN where the clock shows that some were lost.</summary>
    public IEnumerable<float[]> Rows()
    {
        float[] gap = [.. Channels.Select(_ => float.NaN)];
        var lastS = waiting[0].TimeS - 1 / RateHz;
        foreach (var (timeS, values) in waiting.Concat(LaterRows()))
        {
            if (timeS <= lastS || timeS > lastS + LongestGapS)
            {
                throw new BadInputException($"Line {lineNumber}: time_s goes from {lastS} to {timeS}, and must rise steadily.");
            }
            for (var lost = Math.Round((timeS - lastS) * RateHz) - 1; lost > 0; lost--)
            {
                yield return gap;
            }
            lastS = timeS;
            yield return values;
        }
    }

    /// <summary>After <see cref="TryStart"/> has declined: waits for the end, and gives the path of a file that holds it all.</summary>
    public T UseWhole<T>(Func<string, T> work)
    {
        var folder = Directory.CreateTempSubdirectory("gaitcloud-");
        try
        {
            var path = Path.Combine(folder.FullName, "input");
            using (var file = File.Create(path))
            {
                consumed.WriteTo(file);
                input.CopyTo(file);
            }
            return work(path);
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    public void Dispose()
    {
        input.Dispose();
        consumed.Dispose();
    }

    private IEnumerable<(double TimeS, float[] Values)> LaterRows()
    {
        while (ReadLine() is { } line)
        {
            if (line.Length > 0)
            {
                yield return Parse(line)
                    ?? throw new BadInputException($"Line {lineNumber} does not have a time and {Channels.Length} more cells.");
            }
        }
    }

    /// <summary>Stamps are rounded, so a rate within a thousandth of a whole number is that number.</summary>
    private double MeasureRate()
    {
        var intervals = waiting.Zip(waiting.Skip(1), (before, after) => after.TimeS - before.TimeS).Order().ToList();
        var usualS = intervals[intervals.Count / 2];
        var rateHz = intervals.Sum(interval => Math.Max(1, Math.Round(interval / usualS))) / intervals.Sum();
        return Math.Abs(rateHz - Math.Round(rateHz)) < rateHz / 1000 ? Math.Round(rateHz) : rateHz;
    }

    private (double TimeS, float[] Values)? Parse(string line)
    {
        var cells = line.Split(',');
        if (cells.Length != Channels.Length + 1 || !double.TryParse(cells[0], out var timeS) || !double.IsFinite(timeS))
        {
            return null;
        }
        return (timeS, [.. cells.Skip(1).Select(cell => float.TryParse(cell, out var value) ? value : float.NaN)]);
    }

    private string? ReadLine()
    {
        var line = new List<byte>();
        var next = input.ReadByte();
        for (; next is >= 0 and not '\n'; next = input.ReadByte())
        {
            line.Add((byte)next);
        }
        if (!isStreaming)
        {
            consumed.Write(next < 0 ? [.. line] : [.. line, (byte)'\n']);
        }
        lineNumber++;
        return next < 0 && line.Count == 0 ? null : Encoding.UTF8.GetString([.. line]).TrimEnd('\r');
    }
}

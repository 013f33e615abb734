using System.CommandLine;
using GaitCloud.Domain.Angles;
using GaitCloud.Domain.Quality;
using GaitCloud.Domain.Recordings;
using GaitCloud.Formats;

namespace GaitCloud.Cli.Commands;

/// <summary>How every command reads recordings: with <c>--profile</c>, and with the findings that matter on standard error.</summary>
internal sealed class RecordingInput
{
    /// <summary>A data set may have the same fault in hundreds of files.</summary>
    private const int MostFindingsShown = 12;

    /// <summary>These say what the import did or left out, not that anything is wrong with the signals.</summary>
    private static readonly string[] Routine = ["converted", "left_out", "jitter", "clock_wrap", "repeated_packets", "unplaced"];

    /// <summary>Whether to add the joint angles that a file lacks and its IMUs allow.</summary>
    public bool Derives { get; set; }

    public Option<string?> ProfileOption { get; } =
        new("--profile") { Description = "Answers to what the files leave open.", HelpName = "FILE" };

    public Profile? Profile(ParseResult parsed) => parsed.GetValue(ProfileOption) is { } path ? Formats.Profile.Load(path) : null;

    /// <param name="reads">Whether the command has a use for a channel. Findings about the others are not shown.</param>
    public Recording Read(ParseResult parsed, string path, Func<string, bool>? reads = null) =>
        ReadFiles(parsed, [path], reads)[0];

    public IReadOnlyList<Recording> ReadFiles(ParseResult parsed, IEnumerable<string> paths, Func<string, bool>? reads = null)
    {
        var profile = Profile(parsed);
        var lines = new List<string>();
        var recordings = new List<Recording>();
        foreach (var path in paths)
        {
            var (recording, findings) = RecordingFile.Use(path, profile, import => (RecordingFile.Read(import), import.Findings));
            if (
                Derives
                && ImuAngles
                    .Derivable([.. recording.Channels.Select(channel => channel.Name)])
                    .Any(angle => recording.Find(angle) is null)
            )
            {
                var derived = ImuAngles.Derive(recording);
                recording = derived.Recording;
                findings = [.. findings, .. derived.Findings];
            }
            recordings.Add(recording);
            lines.AddRange(findings.Where(finding => Matters(finding, reads)).Select(finding => $"{path}: {Line(finding)}"));
        }
        foreach (var line in lines.Take(MostFindingsShown))
        {
            Console.Error.WriteLine(line);
        }
        if (lines.Count > MostFindingsShown)
        {
            Console.Error.WriteLine(
                $"There are {lines.Count - MostFindingsShown} more findings. `convert FILE` shows all of a file's."
            );
        }
        return recordings;
    }

    /// <summary>The trials of the given subjects of a data set, or of all.</summary>
    public IReadOnlyList<SubjectTrial> ReadDataSet(
        ParseResult parsed,
        string folder,
        IReadOnlyCollection<string>? subjects = null,
        Func<string, bool>? reads = null
    )
    {
        var files = DataSet.Trials(folder, subjects);
        var recordings = ReadFiles(parsed, files.Select(file => file.Path), reads);
        return
        [
            .. files.Zip(recordings, (file, recording) => new SubjectTrial(file.Subject, Path.GetFileName(file.Path), recording)),
        ];
    }

    public static string Line(QualityFinding finding) =>
        $"{finding.Kind}: {(finding.Channel is null ? "" : finding.Channel + ": ")}{finding.Message}";

    private static bool Matters(QualityFinding finding, Func<string, bool>? reads) =>
        !Routine.Contains(finding.Kind)
        && (reads is null || !QualityReport.IsRemainder(finding))
        && (finding.Channel is null || reads?.Invoke(finding.Channel) != false);
}

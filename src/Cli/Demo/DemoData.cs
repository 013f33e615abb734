using System.Security.Cryptography;
using System.Text;
using GaitCloud.Domain;
using GaitCloud.Domain.Recordings;
using GaitCloud.Domain.Tasks;
using GaitCloud.Formats;
using GaitCloud.Inference.Scoring;
using GaitCloud.Platform.Imports;
using GaitCloud.Platform.Patients;

namespace GaitCloud.Cli.Demo;

internal sealed record DemoFile(string Path, Func<Stream> Open, ImportOptions Options);

/// <summary>
/// The people of a demo: files for the base model to learn from, and a new patient whose trials the exoskeleton replays.
/// </summary>
internal sealed record DemoData(
    string Key,
    IReadOnlyList<DemoFile> Files,
    PatientDetails Patient,
    IReadOnlyList<Recording> PatientTrials,
    TrainingSettings BaseSettings
)
{
    /// <summary>
    /// What the exoskeleton plays after the session, so that forecasts are made on movement that no model has seen.
    /// </summary>
    public Func<int, Recording> Stroll { get; init; } = turn => PatientTrials[^(1 + turn % Math.Max(1, PatientTrials.Count / 5))];

    public static DemoData FromDataSet(string folder)
    {
        folder = Path.TrimEndingDirectorySeparator(Path.GetFullPath(folder));
        var subjects = DataSet.Subjects(folder);
        if (subjects.Count < 2)
        {
            throw new BadInputException(
                $"The demo needs two subjects or more, since the last is the new patient, and {folder} has one."
            );
        }
        var patient = subjects[^1];
        var fullest = DataSet
            .Read(folder, [patient])
            .Select(trial =>
                (
                    trial.Recording,
                    Proposal: TaskCatalogue.ProposeForecast([.. trial.Recording.Channels.Select(channel => channel.Name)])
                )
            )
            .Where(trial => trial.Proposal is not null)
            .GroupBy(trial => string.Join(',', trial.Proposal!.Joints))
            .MaxBy(alike => alike.Sum(trial => trial.Recording.DurationS))
            ?? throw new BadInputException($"The new patient, {patient}, has no joint angle, and no IMUs that give one.");
        var trials = fullest.Select(trial => trial.Recording).ToList();
        const double LeastS = PatientSplit.LeastTuneS + PatientSplit.LeastJudgeS;
        var recordedS = trials.Sum(trial => trial.DurationS);
        if (recordedS < LeastS)
        {
            throw new BadInputException(
                $"Too little data: the new patient, {patient}, has {recordedS:0} s of recordings, and a personal model needs {LeastS:0} s."
            );
        }

        var name = Path.GetFileName(folder);
        var files =
            from subject in subjects.SkipLast(1)
            from file in DataSet.Files(folder, subject)
            select new DemoFile(
                $"{name}/{subject}/{Path.GetFileName(file)}",
                () => File.OpenRead(file),
                new ImportOptions { Consents = true }
            );
        var key = $"{name}-{Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(folder)))[..8]}";
        return new DemoData(
            key,
            [.. files],
            new PatientDetails { Name = patient },
            trials,
            fullest.First().Proposal! with
            {
                Effort = 1,
            }
        );
    }
}

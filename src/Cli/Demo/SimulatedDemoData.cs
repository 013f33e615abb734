using GaitCloud.Domain.Recordings;
using GaitCloud.Domain.Simulation;
using GaitCloud.Domain.Tasks;
using GaitCloud.Formats;
using GaitCloud.Platform.Imports;
using GaitCloud.Platform.Patients;

namespace GaitCloud.Cli.Demo;

internal static class SimulatedDemoData
{
    /// <summary>Half an hour of them, since a gap parts each stroll from the next.</summary>
    private const int StrollWalks = 90;

    public static DemoData Create()
    {
        GaitPattern[] volunteers = [.. Enumerable.Repeat(GaitPattern.Typical, 6), GaitPattern.Crouch, GaitPattern.Asymmetric];
        var teaching = volunteers.Select(
            (pattern, i) =>
                File(
                    $"Simulated volunteer {i + 1}/wander.csv",
                    () => new SimulatedPerson(i + 1, pattern, severity: 0.6).Wander(120),
                    new ImportOptions { Consents = true, Typical = pattern == GaitPattern.Typical }
                )
        );

        // One person over five visits, so that the progress charts have something to show.
        var followUp = Enumerable
            .Range(0, 5)
            .Select(visit =>
                File(
                    $"Simulated follow-up patient/visit-{visit + 1}.csv",
                    () => new SimulatedPerson(30, GaitPattern.Crouch, severity: 1 - 0.14 * visit).Walk(40, visit),
                    new ImportOptions { Date = DateOnly.FromDateTime(DateTime.UtcNow).AddDays(-7 - 21 * (4 - visit)) }
                )
            );

        var patient = new SimulatedPerson(40, GaitPattern.StiffKnee, severity: 0.8);
        var details = new PatientDetails
        {
            Name = "Simulated new patient",
            Diagnosis = "Stiff-knee gait (simulated)",
            AffectedSide = AffectedSide.Both,
            IsSimulated = true,
        };
        Bout[] walkAndRest = [new(Activities.Standing, 5), new(Activities.Walking, 15)];
        return new DemoData(
            "simulated",
            [.. teaching, .. followUp],
            details,
            [patient.Wander(300)],
            new TrainingSettings { Effort = 0.14 }
        )
        {
            Stroll = turn =>
                patient.Record([.. Enumerable.Repeat(walkAndRest, StrollWalks).SelectMany(bouts => bouts)], 1 + turn),
        };
    }

    private static DemoFile File(string path, Func<Recording> record, ImportOptions options) =>
        new(
            path,
            () =>
            {
                var csv = new MemoryStream();
                using (var text = new StreamWriter(csv, leaveOpen: true))
                {
                    StandardCsvWriter.Write(record(), text);
                }
                csv.Position = 0;
                return csv;
            },
            options with
            {
                Simulated = true,
            }
        );
}

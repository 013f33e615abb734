using System.Text;
using GaitCloud.Domain.Recordings;
using GaitCloud.Formats;
using GaitCloud.Platform.Access;
using GaitCloud.Platform.Patients;
using GaitCloud.Platform.Storage;
using Microsoft.EntityFrameworkCore;

namespace GaitCloud.Platform.Gait;

/// <summary>Gait measures as CSV, a row for each session, condition, measure and leg. It names patients by pseudonym alone.</summary>
public sealed class MeasuresExport(Store store, GaitService gait)
{
    private const string Header =
        "patient,session,date,condition,measure,side,unit,mean,sd,strides,doubts,events_estimated,angles_estimated,simulated,virtual\n";

    /// <param name="patientId">Null for the whole clinic.</param>
    public async Task<Download> CsvAsync(Caller caller, Guid? patientId, CancellationToken ct)
    {
        await using var db = store.Open(caller, Allow.ReadData);
        List<Patient> patients = patientId is { } id
            ? [await db.Patients.GetAsync(id, ct)]
            : await db.Patients.OrderBy(patient => patient.Pseudonym).ToListAsync(ct);
        db.Audit("export.measures", patientId);
        await db.SaveChangesAsync(ct);
        var name = patientId is null ? "gait-measures.csv" : $"{patients[0].Pseudonym}-gait-measures.csv";
        return new Download(name, "text/csv", (output, token) => WriteAsync(caller, patients, output, token));
    }

    private async Task WriteAsync(Caller caller, List<Patient> patients, Stream output, CancellationToken ct)
    {
        await using var db = store.Open(caller, Allow.ReadData);
        await output.WriteAsync(Encoding.UTF8.GetBytes(Header), ct);
        foreach (var group in patients.GroupBy(patient => patient.TypicalGroup))
        {
            var typical = await gait.TypicalAsync(db, ct, group.Key);
            foreach (var patient in group)
            {
                var points = await GaitService.PointsAsync(db, patient.Id, typical, ct);
                await output.WriteAsync(
                    Encoding.UTF8.GetBytes(string.Concat(points.SelectMany(point => Rows(patient, point)))),
                    ct
                );
            }
        }
    }

    private static IEnumerable<string> Rows(Patient patient, ProgressPoint point)
    {
        static string Flag(bool isSet) => isSet ? "true" : "false";
        var session =
            $"{patient.Pseudonym},{point.SessionId},{point.At.UtcDateTime:yyyy-MM-dd},{StandardCsvWriter.TextCell(point.Condition ?? "")}";
        var doubts = StandardCsvWriter.TextCell(string.Join(' ', point.Doubts.Select(doubt => doubt.Message)));
        var flags = string.Join(
            ',',
            new[] { point.EventsAreEstimated, point.AnglesAreEstimated, patient.IsSimulated, point.IsVirtual }.Select(Flag)
        );
        foreach (var (key, _, unit, side, value) in point.Measures)
        {
            var leg = side is { } known ? ChannelName.Letter(known) : "";
            var sd = value.Sd > 1e-9 ? $"{value.Sd:0.####}" : "";
            yield return $"{session},{key},{leg},{(unit == "°" ? "deg" : unit)},{value.Mean:0.####},{sd},{value.Count},{doubts},{flags}\n";
        }
    }
}

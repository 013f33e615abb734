using GaitCloud.Platform.Access;
using GaitCloud.Platform.Auditing;
using GaitCloud.Platform.Fleet;
using GaitCloud.Platform.Storage;
using Microsoft.EntityFrameworkCore;

namespace GaitCloud.Platform.Patients;

public sealed record PatientView(
    Guid Id,
    string Pseudonym,
    PatientDetails Details,
    Guid? ShadowModelId,
    DateTimeOffset? DriftFlaggedAt
)
{
    public int Version { get; init; }

    /// <summary>Their limits and approvals came from a backup, and no clinician has yet said that they still hold.</summary>
    public bool AwaitsConfirmation { get; init; }

    public PatientLabel Label() => new(Id, Pseudonym, Details.Name, Details.IsSimulated);
}

public sealed record PatientRow(
    Guid Id,
    string Pseudonym,
    PatientDetails Details,
    int Sessions,
    double RecordedS,
    DateTimeOffset? LastSessionAt,
    bool Drifting
)
{
    public PatientLabel Label() => new(Id, Pseudonym, Details.Name, Details.IsSimulated);
}

public sealed record NoteView(Guid Id, string Author, string Text, DateTimeOffset CreatedAt);

public sealed class PatientService(Store store, AuditLog audit, Reconciler fleet)
{
    /// <summary>Search matches the pseudonym and, for a clinician, the name.</summary>
    public async Task<Page<PatientRow>> ListAsync(Caller caller, string? search, PageRequest page, CancellationToken ct)
    {
        await using var db = store.Open(caller, Allow.ReadData);
        await audit.ReadAsync(db, "patients", null, ct);
        var patients = db.Patients.AsNoTracking();
        if (Input.OptionalText(search, "The search") is { } text)
        {
            var pattern = $"%{text.Replace(@"\", @"\\").Replace("%", @"\%").Replace("_", @"\_")}%";
            var seesNames = caller.SeesNames;
            patients = patients.Where(patient =>
                EF.Functions.ILike(patient.Pseudonym, pattern, @"\")
                || (seesNames && EF.Functions.ILike(patient.Name, pattern, @"\"))
            );
        }
        var found = await patients
            .OrderByDescending(patient => patient.CreatedAt)
            .ThenBy(patient => patient.Id)
            .Select(patient => new
            {
                Patient = patient,
                Sessions = db.Sessions.Count(session => session.PatientId == patient.Id),
                RecordedS = db.Trials.Where(trial => trial.PatientId == patient.Id).Sum(trial => trial.DurationS),
                LastSessionAt = db
                    .Sessions.Where(session => session.PatientId == patient.Id)
                    .Max(session => (DateTimeOffset?)session.StartedAt),
            })
            .ToPageAsync(page, ct);
        return found.Select(row => new PatientRow(
            row.Patient.Id,
            row.Patient.Pseudonym,
            row.Patient.DetailsFor(caller),
            row.Sessions,
            row.RecordedS,
            row.LastSessionAt,
            row.Patient.DriftFlaggedAt is not null
        ));
    }

    public async Task<PatientView> GetAsync(Caller caller, Guid id, CancellationToken ct)
    {
        await using var db = store.Open(caller, Allow.ReadData);
        var patient = await db.Patients.GetAsync(id, ct);
        await audit.ReadAsync(db, "patient", id, ct);
        return View(patient, caller);
    }

    public async Task<PatientView> CreateAsync(Caller caller, PatientDetails details, CancellationToken ct)
    {
        await using var db = store.Open(caller, Roles.Clinician);
        var patient = db.Add(new Patient().Apply(details)).Entity;
        db.Audit("patient.created", patient.Id);
        await db.SaveChangesAsync(ct);
        return View(patient, caller);
    }

    /// <summary>New limits are signed and sent at once to a device that the patient is wearing.</summary>
    public async Task<PatientView> ChangeAsync(Caller caller, Guid id, PatientDetails details, CancellationToken ct)
    {
        await using var db = store.Open(caller, Roles.Clinician);
        await using var transaction = await db.Database.BeginTransactionAsync(ct);
        var patient = await db.LockAsync<Patient>(id, ct);
        patient.Version = Versions.Advance(patient.Version, details.ExpectedVersion, "This patient's record");
        var limitsBefore = patient.Limits;
        patient.Apply(details);
        db.Audit("patient.changed", id);
        if (MotionLimits.DescribeChanges(limitsBefore, patient.Limits) is { } changes)
        {
            db.Audit("patient.limits_changed", id, changes);
        }
        await fleet.SaveAndReconcileAsync(db, device => device.WearerId == id, ct);
        return View(patient, caller);
    }

    public async Task<Page<NoteView>> ListNotesAsync(Caller caller, Guid patientId, PageRequest page, CancellationToken ct)
    {
        await using var db = store.Open(caller, Roles.Clinician);
        await db.Patients.GetAsync(patientId, ct);
        await audit.ReadAsync(db, "notes", patientId, ct);
        return await db
            .Notes.Where(note => note.PatientId == patientId)
            .OrderByDescending(note => note.CreatedAt)
            .Select(note => new NoteView(note.Id, note.Author, note.Text, note.CreatedAt))
            .ToPageAsync(page, ct);
    }

    public async Task<NoteView> AddNoteAsync(Caller caller, Guid patientId, string text, CancellationToken ct)
    {
        await using var db = store.Open(caller, Roles.Clinician);
        await db.Patients.GetAsync(patientId, ct);
        var note = db.Add(
            new Note
            {
                PatientId = patientId,
                Author = caller.Name,
                Text = Input.Text(text, "The note", 10_000),
            }
        ).Entity;
        db.Audit("patient.note_added", patientId);
        await db.SaveChangesAsync(ct);
        return new NoteView(note.Id, note.Author, note.Text, note.CreatedAt);
    }

    private static PatientView View(Patient patient, Caller caller) =>
        new(patient.Id, patient.Pseudonym, patient.DetailsFor(caller), patient.ShadowModelId, patient.DriftFlaggedAt)
        {
            Version = patient.Version,
            AwaitsConfirmation = patient.AwaitsConfirmation,
        };
}

using GaitCloud.Domain.Evaluations;
using GaitCloud.Inference.Models;
using GaitCloud.Platform.Storage;
using GaitCloud.Protocol.Package;
using GaitCloud.Protocol.Updates;
using Microsoft.EntityFrameworkCore;

namespace GaitCloud.Platform.Models;

/// <summary>Turns a run's result into the rows of a model.</summary>
internal static class ModelPublisher
{
    /// <summary>Written on the card, so that the label travels with a file that is downloaded and uploaded elsewhere.</summary>
    private const string SimulatedNote = "It learned from simulated people, or was tested on them alone.";

    public static async Task AddAsync(GaitDb db, TrainingRun run, ModelFile file, GateVerdict? verdict, CancellationToken ct)
    {
        var people = await db.Patients.IncludingBin().Where(patient => run.PatientIds.Contains(patient.Id)).ToListAsync(ct);
        var isSimulated =
            people.Exists(person => person.IsSimulated)
            || file.Card.Notes.Contains(SimulatedNote)
            || await db.Models.AnyAsync(parent => parent.Id == run.ParentModelId && parent.IsSimulated, ct);
        if (isSimulated)
        {
            file = file with { Card = file.Card with { Notes = [.. file.Card.Notes.Union([SimulatedNote])] } };
        }
        var bytes = file.ToBytes();
        var package = file.Card.RunsOn == RunsOn.Device ? file.Package : null;
        var deployed = ManifestModel.For(package ?? bytes);
        var model = new TrainedModel
        {
            Name = run.Name,
            RunId = run.Id,
            PatientId = run.PatientId,
            ParentId = run.ParentModelId,
            Card = file.Card,
            Outputs = [.. file.Signature.Outputs],
            Digest = deployed.Digest,
            SizeBytes = deployed.Size,
            RuntimeVersion = package is null ? file.Signature.LeastRuntimeVersion : ModelPackage.Read(package).RuntimeVersion,
            Headline = (verdict?.Details ?? file.Evaluation).Figures is [var headline, ..] ? headline : null,
            Outcome = verdict?.Outcome,
            IsSimulated = isSimulated,
            LearnedTypicalGait = run.PatientId is null && !run.IsUpload && people.TrueForAll(person => person.IsTypical),
        };
        db.Add(model);
        db.Add(
            new ModelContent
            {
                ModelId = model.Id,
                File = bytes,
                Package = package,
                Evaluation = file.Evaluation,
                Verdict = verdict,
            }
        );
    }
}

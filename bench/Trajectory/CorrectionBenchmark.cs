using GaitCloud.Domain.Gait;
using GaitCloud.Domain.Metrics;
using GaitCloud.Domain.Recordings;
using GaitCloud.Inference.Corrections;
using GaitCloud.Inference.Models;

namespace GaitCloud.Bench.Trajectory;

/// <summary>
/// At full strength, from each trial's first second: is the reference nearer to the typical mean cycle than the patient's own strides,
/// and still nearer to the patient than that mean is? Cycles come from the same stride detection as the dashboard's.
/// </summary>
internal static class CorrectionBenchmark
{
    private sealed record Outcome(double PatientToTypical, double ReferenceToTypical, double ReferenceToPatient)
    {
        public bool MoreTypical => ReferenceToTypical < PatientToTypical;

        public bool StillOwn => ReferenceToPatient < PatientToTypical;
    }

    /// <param name="models">One for each fold. The trials are dealt out to them in turn.</param>
    public static void Run(ModelBench bench, string key, IReadOnlyList<ModelFile> models, IReadOnlyList<SubjectTrial> typical, IReadOnlyList<SubjectTrial> patients)
    {
        var people = typical.GroupBy(trial => trial.Subject).Select(person => GaitSummary.Pool([.. person.Select(trial => GaitAnalysis.Summarise(trial.Recording))]));
        var typicalCycle = GaitSummary.Reference(people).ToDictionary(curve => curve.Joint, curve => curve.MeanDeg);
        foreach (var group in patients.GroupBy(trial => trial.Subject.StartsWith("CP") ? "cp" : "other"))
        {
            var outcomes = group.Select((trial, index) => Judge(models[index % models.Count], trial.Recording, typicalCycle)).ToList();
            var judged = outcomes.OfType<Outcome>().ToList();
            bench[$"{key}_{group.Key}_trials"] = outcomes.Count;
            bench[$"{key}_{group.Key}_trials_with_strides"] = judged.Count;

            // A trial whose reference has no stride that can be found counts as a failure.
            bench[$"{key}_{group.Key}_more_typical_pct"] = 100.0 * judged.Count(outcome => outcome.MoreTypical) / outcomes.Count;
            bench[$"{key}_{group.Key}_success_pct"] = 100.0 * judged.Count(outcome => outcome.MoreTypical && outcome.StillOwn) / outcomes.Count;
            bench.Mean($"{key}_{group.Key}_patient_to_typical_deg", judged.Select(outcome => outcome.PatientToTypical));
            bench.Mean($"{key}_{group.Key}_reference_to_typical_deg", judged.Select(outcome => outcome.ReferenceToTypical));
            bench.Mean($"{key}_{group.Key}_reference_to_patient_deg", judged.Select(outcome => outcome.ReferenceToPatient));
        }
    }

    private static Outcome? Judge(ModelFile model, Recording trial, Dictionary<string, double[]> typical)
    {
        var reference = GaitAnalysis.Summarise(Correction.Make(model, trial, strengthPercent: 100, startS: 1).Angles);
        var curves = GaitAnalysis.Summarise(trial).Curves.Join(
            reference.Curves, own => (own.Joint, own.Side), made => (made.Joint, made.Side), (own, made) => (own.Joint, Own: own.MeanDeg, Made: made.MeanDeg)).ToList();
        if (curves.Count == 0)
        {
            return null;
        }
        double[] own = [.. curves.SelectMany(curve => curve.Own)];
        double[] made = [.. curves.SelectMany(curve => curve.Made)];
        double[] mean = [.. curves.SelectMany(curve => typical[curve.Joint])];
        return new Outcome(Distances.Rms(own, mean), Distances.Rms(made, mean), Distances.Rms(made, own));
    }
}

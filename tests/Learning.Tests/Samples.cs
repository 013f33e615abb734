using GaitCloud.Domain.Recordings;
using GaitCloud.Domain.Simulation;
using GaitCloud.Domain.Tasks;
using GaitCloud.Inference.Device;
using GaitCloud.Inference.Engines;
using GaitCloud.Inference.Models;

namespace GaitCloud.Learning.Tests;

/// <summary>Simulated people, and briefly trained models that several test classes share.</summary>
internal static class Samples
{
    public const string Knee = "knee_flexion_l_deg";

    private static readonly Lazy<ModelFile> KneeBase = new(() => Train(new TrainingSettings { Effort = 0.08 }, Group(5, 120)));
    private static readonly Lazy<ModelFile> KneeTuned = new(() =>
        Trainer.Tune(KneeModel, [Patient.Wander(120)], 1, TrainingMonitor.None, default)
    );

    public static SimulatedPerson Stranger => new(50);

    public static SimulatedPerson Patient => new(60, GaitPattern.Crouch);

    public static ModelFile KneeModel => KneeBase.Value;

    public static ModelFile PatientModel => KneeTuned.Value;

    public static List<SubjectTrial> Group(int people, double durationS) =>
        [
            .. Enumerable
                .Range(1, people)
                .Select(seed => new SubjectTrial($"P{seed}", "wander", new SimulatedPerson(seed).Wander(durationS, seed))),
        ];

    public static ModelFile Train(TrainingSettings settings, IReadOnlyList<SubjectTrial> trials) =>
        Trainer.Train(settings, trials, TrainingMonitor.None, default);

    public static ModelFile Fit(TrainingSettings settings, IReadOnlyList<SubjectTrial> trials) =>
        Trainer.Fit(settings, trials, TrainingMonitor.None, default);

    public static List<StepOutput> Run(
        this ModelFile model,
        Recording recording,
        Engine? engine = null,
        EvaluatorOptions? options = null
    )
    {
        using var predictor = new Predictor(model, engine);
        return [.. predictor.Run(recording, options)];
    }

    /// <summary>Changes the samples of the matching channels, given each sample's time and value.</summary>
    public static Recording Change(this Recording recording, Func<string, bool> matches, Func<double, float, float> change) =>
        recording with
        {
            Channels =
            [
                .. recording.Channels.Select(channel =>
                    matches(channel.Name)
                        ? channel with
                        {
                            Values = [.. channel.Values.Select((value, i) => change(i / channel.RateHz, value))],
                        }
                        : channel
                ),
            ],
        };

    public static Recording Keep(this Recording recording, Func<string, bool> matches) =>
        recording with
        {
            Channels = [.. recording.Channels.Where(channel => matches(channel.Name))],
        };

    public static double Figure(this ModelFile model, string key) =>
        model.Evaluation.Figures.Single(figure => figure.Key == key).Value;
}

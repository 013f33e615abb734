using System.CommandLine;
using GaitCloud.Domain.Metrics;
using GaitCloud.Domain.Recordings;
using GaitCloud.Domain.Tasks;
using GaitCloud.Formats;
using GaitCloud.Inference.Models;
using GaitCloud.Learning.Evaluating;

namespace GaitCloud.Bench.Trajectory;

/// <summary>Four folds by subject. An error is the mean over all folds' windows, and its spread is that between folds.</summary>
internal sealed class TrajectoryBenchmark(ModelBench bench, string name, IReadOnlyList<SubjectTrial> trials)
{
    /// <summary>A fed-back window costs 200 passes, so the noise test and the larger sets take an even sample of them.</summary>
    private const double FedBackShare = 0.05;

    private readonly List<(List<SubjectTrial> Train, List<SubjectTrial> Test)> folds = [.. ModelBench.Folds(trials, 4)];

    public static Command Create() =>
        ModelBench.Command(
            "trajectory",
            "Six-joint forecasts and corrective references. Parts name the data sets and the models to run.",
            usualParts: ["typical", "cmu", "stream", "paper-fcn", "paper-cnn"],
            slowParts: ["paper-lstm", "paper-transformer"],
            Run
        );

    private static void Run(ModelBench bench)
    {
        if (bench.Wants("typical"))
        {
            var patients = DataSet.Read(bench.Folder("clinical-cp-toewalk-foot"));
            new TrajectoryBenchmark(bench, "typical", DataSet.Read(bench.Folder("typical-walking"))).Run(patients);
        }
        if (bench.Wants("cmu"))
        {
            new TrajectoryBenchmark(bench, "cmu", DataSet.Read(bench.Folder("cmu-walking"))).Run(patients: null);
        }
    }

    private void Run(IReadOnlyList<SubjectTrial>? patients)
    {
        var names = TaskCatalogue
            .Require(TaskCatalogue.GaitTrajectory)
            .Models.Select(model => model.Name)
            .Where(bench.Wants)
            .ToList();
        foreach (var model in names)
        {
            var settings = new TrainingSettings { Task = TaskCatalogue.GaitTrajectory, Model = model };
            var fitted = folds.ConvertAll(fold => bench.Fit(settings, fold.Train));
            var models = fitted.ConvertAll(each => each.Model);
            var key = $"{name}_{model.Replace('-', '_')}";
            if (model == names[0])
            {
                Baselines(name, models[0].Signature, [.. folds.Select(fold => fold.Test)]);
                if (patients is not null)
                {
                    Baselines("patients", models[0].Signature, [patients]);
                }
            }
            bench.Mean($"{key}_train_s", fitted.Select(each => each.Seconds));
            var tests = models.Zip(folds, (trained, fold) => (trained, (IReadOnlyList<SubjectTrial>)fold.Test)).ToList();
            Score(key, tests, everyWindow: patients is not null && bench.Effort > ModelBench.QuickEffort);
            Noise(key, tests);
            if (patients is not null)
            {
                Score($"patients_{model}", models.ConvertAll(trained => (trained, patients)), everyWindow: false);
                CorrectionBenchmark.Run(bench, $"correction_{model}", models, trials, patients);
                if (model == TaskCatalogue.Stream)
                {
                    OwnGaitBenchmark.Run(bench, models[0], [.. patients, .. DataSet.Read(bench.Folder("adults-stroke"))]);
                }
            }
        }
        var bestPaper = names
            .Where(model => model != TaskCatalogue.Stream)
            .Select(model => bench[$"{name}_{model.Replace('-', '_')}_mae_deg"]);
        bench[$"{name}_stream_to_best_paper_ratio"] =
            bench[$"{name}_stream_mae_deg"] / bestPaper.DefaultIfEmpty(double.NaN).Min();
    }

    private void Baselines(string key, ModelSignature signature, IReadOnlyList<IReadOnlyList<SubjectTrial>> tests)
    {
        var near = tests.Select(test => new TrajectoryScorer(signature, test, steps: 1)).ToList();
        var far = tests.Select(test => new TrajectoryScorer(signature, test, signature.Horizons)).ToList();
        bench[$"{key}_windows"] = far.Sum(scorer => scorer.WindowCount);
        Record($"{key}_hold_one_step", near.Select(scorer => scorer.Hold()));
        Record($"{key}_line_one_step", near.Select(scorer => scorer.StraightLine()));
        Record($"{key}_hold", far.Select(scorer => scorer.Hold()));
        Record($"{key}_window_mean", far.Select(scorer => scorer.WindowMean()));
        Record($"{key}_repeat", far.Select(scorer => scorer.RepeatWindow()));
    }

    private void Score(string key, List<(ModelFile Model, IReadOnlyList<SubjectTrial> Test)> tests, bool everyWindow)
    {
        Record(
            $"{key}_one_step",
            tests.Select(each => new TrajectoryScorer(each.Model.Signature, each.Test, 1).Score(each.Model))
        );
        Record(key, tests.Select(each => Far(each.Model, each.Test, everyWindow, noisePercent: 0)));
    }

    private void Noise(string key, List<(ModelFile Model, IReadOnlyList<SubjectTrial> Test)> tests)
    {
        for (var percent = 0; percent <= 5; percent++)
        {
            var errors = tests.ConvertAll(each => Far(each.Model, each.Test, everyWindow: false, percent));
            bench[$"{key}_noise_{percent}_mae_deg"] = Pooled(errors, each => each.Absolute);
        }
        bench[$"{key}_noise_ratio"] = bench[$"{key}_noise_5_mae_deg"] / bench[$"{key}_noise_0_mae_deg"];
    }

    private void Record(string key, IEnumerable<TrajectoryErrors> perFold)
    {
        var errors = perFold.Where(each => each.Absolute.Count > 0).ToList();
        bench[$"{key}_mae_deg"] = Pooled(errors, each => each.Absolute);
        bench[$"{key}_mse_deg2"] = Pooled(errors, each => each.Squared);
        bench[$"{key}_fold_sd_deg"] =
            errors.Count > 1 ? Moments.Of(errors.Select(each => each.Absolute.Mean)).Deviation : double.NaN;
    }

    private TrajectoryErrors Far(ModelFile model, IReadOnlyList<SubjectTrial> test, bool everyWindow, int noisePercent)
    {
        var sample = model.Signature.FedBack && !everyWindow ? FedBackShare : 1;
        var all = new TrajectoryScorer(model.Signature, test, model.Signature.Horizons).WindowCount;
        var scorer = new TrajectoryScorer(model.Signature, test, model.Signature.Horizons, (int)Math.Ceiling(sample * all));
        return scorer.Score(model, noisePercent, bench.Cancel);
    }

    private static double Pooled(List<TrajectoryErrors> folds, Func<TrajectoryErrors, Moments> kind)
    {
        var scored = folds.Select(kind).Where(moments => moments.Count > 0).ToList();
        return scored.Sum(moments => moments.Mean * moments.Count) / scored.Sum(moments => moments.Count);
    }
}

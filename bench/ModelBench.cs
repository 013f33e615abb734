using System.CommandLine;
using GaitCloud.Domain;
using GaitCloud.Domain.Metrics;
using GaitCloud.Domain.Recordings;
using GaitCloud.Domain.Tasks;
using GaitCloud.Inference.Models;
using GaitCloud.Learning;

namespace GaitCloud.Bench;

/// <summary>One run of a benchmark that trains models: its options, and the figures so far.</summary>
internal sealed class ModelBench
{
    public const double QuickEffort = 0.03;

    private readonly OrderedDictionary<string, double> figures = [];
    private readonly IReadOnlyList<string> parts;
    private readonly ParseResult parsed;

    private ModelBench(ParseResult parsed, IReadOnlyList<string> parts, double effort, int seed, CancellationToken cancel)
    {
        (this.parsed, this.parts, Effort, Seed, Cancel) = (parsed, parts, effort, seed, cancel);
    }

    public double Effort { get; }

    public int Seed { get; }

    public CancellationToken Cancel { get; }

    /// <summary>Each figure is also shown as it comes, since a run takes minutes.</summary>
    public double this[string key]
    {
        get => figures.GetValueOrDefault(key, double.NaN);
        set
        {
            figures[key.Replace('-', '_')] = value;
            if (double.IsFinite(value))
            {
                Console.Error.WriteLine($"  {key.Replace('-', '_')} = {value:0.####}");
            }
        }
    }

    /// <param name="otherParts">Run only when they are named.</param>
    public static Command Command(
        string name,
        string description,
        string[] usualParts,
        string[] slowParts,
        Action<ModelBench> run,
        string[]? otherParts = null
    )
    {
        string[] allParts = [.. usualParts, .. slowParts, .. otherParts ?? []];
        var chosen = new Option<string?>("--parts")
        {
            Description = $"Any of {string.Join(", ", allParts)}. Default: {string.Join(',', usualParts)}.",
        };
        var full = new Option<bool>("--full") { Description = "Run the slow parts too." };
        var quick = new Option<bool>("--quick")
        {
            Description = $"Short for --effort {QuickEffort}: shows that it runs, not how well.",
        };
        var effort = new Option<double?>("--effort") { Description = "Scales every model's number of updates." };
        var seed = new Option<int>("--seed") { DefaultValueFactory = _ => 1 };
        var command = new Command(name, description) { chosen, full, quick, effort, seed };
        command.SetAction(
            (parsed, cancel) =>
                Task.Run(
                    () =>
                    {
                        var parts = parsed.GetValue(chosen)?.Split(',')
                            ?? (parsed.GetValue(full) ? [.. usualParts, .. slowParts] : usualParts);
                        if (parts.Except(allParts).FirstOrDefault() is { } unknown)
                        {
                            throw new BadInputException(
                                $"bench {name} has no part '{unknown}'. It has: {string.Join(", ", allParts)}."
                            );
                        }
                        var bench = new ModelBench(
                            parsed,
                            parts,
                            parsed.GetValue(effort) ?? (parsed.GetValue(quick) ? QuickEffort : 1),
                            parsed.GetValue(seed),
                            cancel
                        );
                        bench["effort"] = bench.Effort;
                        run(bench);
                        Benchmarks.Print(parsed, bench.figures);
                    },
                    cancel
                )
        );
        return command;
    }

    /// <summary>Processor time, which other work on the machine disturbs less than it does the clock.</summary>
    public static (T Result, double Seconds) Timed<T>(Func<T> work)
    {
        var before = Environment.CpuUsage.TotalTime;
        var result = work();
        return (result, (Environment.CpuUsage.TotalTime - before).TotalSeconds);
    }

    /// <summary>Subjects are sorted, and go to the fold of their index modulo the number of folds.</summary>
    public static IEnumerable<(List<SubjectTrial> Train, List<SubjectTrial> Test)> Folds(
        IReadOnlyList<SubjectTrial> trials,
        int count
    )
    {
        var subjects = trials.Select(trial => trial.Subject).Distinct().Order(StringComparer.Ordinal).ToList();
        return Enumerable
            .Range(0, count)
            .Select(fold => trials.ToLookup(trial => subjects.IndexOf(trial.Subject) % count == fold))
            .Select(isTest => (isTest[false].ToList(), isTest[true].ToList()));
    }

    public bool Wants(string part) => parts.Contains(part);

    public string Folder(string dataSet) => Benchmarks.DataSetFolder(parsed, dataSet);

    /// <summary>The mean over people or folds, leaving out any that could not be measured.</summary>
    public void Mean(string key, IEnumerable<double> values, bool withSpread = false)
    {
        var moments = Moments.Of(values.Where(double.IsFinite));
        this[key] = moments.Mean;
        if (withSpread && moments.Count > 1)
        {
            this[$"{key}_sd"] = moments.Deviation;
        }
    }

    public (ModelFile Model, double Seconds) Fit(TrainingSettings settings, IReadOnlyList<SubjectTrial> trials)
    {
        Console.Error.WriteLine(
            $"Training {settings.Task} / {settings.ModelName} on {trials.DistinctBy(trial => trial.Subject).Count()} subjects."
        );
        settings = settings with { Effort = settings.Effort * Effort, Seed = Seed + settings.Seed - 1 };
        return Timed(() => Trainer.Fit(settings, trials, TrainingMonitor.None, Cancel));
    }

    public (ModelFile Model, double Seconds) Tune(ModelFile parent, IReadOnlyList<Recording> recordings) =>
        Timed(() => Trainer.Tune(parent, recordings, Seed, TrainingMonitor.None, Cancel));
}

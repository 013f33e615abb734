using GaitCloud.Domain;
using GaitCloud.Domain.Evaluations;
using GaitCloud.Inference.Models;
using GaitCloud.Inference.Scoring;
using GaitCloud.Learning;
using GaitCloud.Platform;
using GaitCloud.Platform.Jobs;
using GaitCloud.Platform.Models;

namespace GaitCloud.Workers;

/// <summary>Trains a base model, or fine-tunes one on a patient's earlier data and judges it on their later data.</summary>
public sealed class TrainingJob(TrainingWork work, PlatformSettings settings)
{
    private static readonly TimeSpan ReportInterval = TimeSpan.FromMilliseconds(500);

    public async Task RunAsync(Job job, CancellationToken ct)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(ct);
        try
        {
            if (await work.BeginAsync(job, ct) is not { } inputs)
            {
                return;
            }
            var progress = new Progress(inputs.Losses);
            var monitor = new TrainingMonitor
            {
                Checkpoint = inputs.Checkpoint,
                Report = progress.Add,
                SaveCheckpoint = state => work.SaveCheckpointAsync(job, progress.Fraction, state, ct).GetAwaiter().GetResult(),
            };
            var training = Task.Factory.StartNew(
                () => Train(inputs, monitor, stop.Token),
                stop.Token,
                TaskCreationOptions.LongRunning,
                TaskScheduler.Default
            );
            await FollowAsync(job, training, progress, stop);
            var (model, verdict) = await training;
            await work.PublishAsync(job, model, verdict, ct);
        }
        catch (BadInputException refusal)
        {
            await work.FailAsync(job, refusal.Message, ct);
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested && !ct.IsCancellationRequested)
        {
            // A user cancelled the run, and its record already says so.
        }
    }

    private (ModelFile Model, GateVerdict? Verdict) Train(TrainingInputs inputs, TrainingMonitor monitor, CancellationToken ct)
    {
        if (inputs.Parent is not { } parent)
        {
            return (Trainer.Train(inputs.Settings with { Device = settings.TrainingDevice }, inputs.Trials, monitor, ct), null);
        }
        var split = PatientSplit.Of(parent, inputs.Trials.Select(trial => trial.Recording));
        if (split.Shortfall is { } shortfall)
        {
            throw new BadInputException(shortfall);
        }
        var here = parent with
        {
            Card = parent.Card with { Settings = parent.Card.Settings with { Device = settings.TrainingDevice } },
        };
        var candidate = Trainer.Tune(here, split.Tune, inputs.Settings.Seed, monitor, ct);
        return (candidate, Gate.Judge(candidate, parent, inputs.Running, split.Judge));
    }

    /// <summary>Stores progress until training ends. It never returns while the training thread still runs.</summary>
    private async Task FollowAsync(Job job, Task training, Progress progress, CancellationTokenSource stop)
    {
        try
        {
            do
            {
                await Task.WhenAny(training, Task.Delay(ReportInterval, stop.Token));
            } while (await work.ReportAsync(job, progress.Fraction, progress.Losses, stop.Token) && !training.IsCompleted);
        }
        finally
        {
            if (!training.IsCompleted)
            {
                await stop.CancelAsync();
                await training.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }
    }

    /// <summary>Written by the training thread and read by the reporting one.</summary>
    private sealed class Progress(IReadOnlyList<LossPoint> earlier)
    {
        public double Fraction { get; private set; }

        public IReadOnlyList<LossPoint> Losses { get; private set; } = earlier;

        /// <summary>A resumed run repeats the updates since its checkpoint, so those points are replaced.</summary>
        public void Add(TrainingProgress step)
        {
            Fraction = step.Fraction;
            if (double.IsFinite(step.Loss))
            {
                Losses = [.. Losses.Where(point => point.Update < step.Update), new LossPoint(step.Update, step.Loss)];
            }
        }
    }
}

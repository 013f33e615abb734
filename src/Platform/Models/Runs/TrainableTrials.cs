using GaitCloud.Domain.Gait;
using GaitCloud.Domain.Recordings;
using GaitCloud.Domain.Tasks;
using GaitCloud.Inference.Models;
using GaitCloud.Platform.Recordings;
using GaitCloud.Platform.Storage;
using Microsoft.EntityFrameworkCore;

namespace GaitCloud.Platform.Models;

/// <summary>Which trials may train or judge a model, and which of their channels it needs.</summary>
internal static class TrainableTrials
{
    private const double LongestWindowS = 35;

    /// <summary>Oldest first, since a candidate is judged on the latest part. A replay is nobody's own gait.</summary>
    public static IQueryable<Trial> Trainable(this GaitDb db, TrainingPolicy policy) =>
        db
            .Trials.AsNoTracking()
            .Include(trial => trial.Patient)
            .Where(trial => trial.ClosedAt != null && !trial.ExcludedFromTraining && trial.SampleCount > 0)
            .Where(trial => policy.LearnsFromReplays || !trial.IsReplay || trial.Patient.IsSimulated)
            .OrderBy(trial => trial.StartedAt)
            .ThenBy(trial => trial.FileName)
            .ThenBy(trial => trial.CreatedAt);

    /// <summary>One simulated person would keep the model from every real wearer, so they count only where nobody is real.</summary>
    public static List<Trial> PreferReal(this List<Trial> trials) =>
        trials.Exists(trial => !trial.Patient.IsSimulated) ? trials.FindAll(trial => !trial.Patient.IsSimulated) : trials;

    /// <summary>The latest trials that together last so long, oldest first.</summary>
    public static List<Trial> Latest(this List<Trial> trials, double seconds)
    {
        var first = trials.Count;
        for (var takenS = 0.0; first > 0 && takenS < seconds; takenS += trials[first].KeptS)
        {
            first--;
        }
        return trials[first..];
    }

    public static bool CanTeach(this Trial trial, ModelSignature signature)
    {
        var needed = signature.RequiredNames.Count > 0 ? signature.RequiredNames : signature.InputNames;
        return !needed.Concat(signature.JointNames).Except(trial.ChannelNames).Any()
            && (!signature.IsClassifier || trial.Activities.Count > 0);
    }

    /// <summary>A model's inputs, and what shows whether its outputs were right.</summary>
    public static Func<string, bool> ChannelsOf(ModelSignature signature) =>
        ChannelsOf([.. signature.InputNames, .. signature.JointNames], signature.PhaseLegs.Count > 0);

    /// <summary>Those of a model that is yet to be trained, on either leg, since one leg's data teaches the other's.</summary>
    public static Func<string, bool> ChannelsOf(TrainingPlan plan)
    {
        var own = plan.Channels.Concat(plan.EstimatedJoints);
        var onAnyLeg = own.SelectMany(name => new[] { name, Sensors.OtherSide(name), Sensors.OnLeg(name, null) });
        return ChannelsOf([.. onAnyLeg], plan.PhaseLegs.Count > 0);
    }

    /// <summary>Resolves settings against trials' channels, labels and lengths, without reading their samples.</summary>
    public static TrainingPlan Plan(TrainingSettings settings, IEnumerable<Trial> trials)
    {
        var zerosByLength = new Dictionary<int, float[]>();
        float[] Zeros(int length) => zerosByLength.GetValueOrDefault(length) ?? (zerosByLength[length] = new float[length]);
        SubjectTrial Outline(Trial trial)
        {
            var channels =
                from stream in trial.Streams
                from name in stream.Channels
                select new Channel(
                    name,
                    stream.RateHz,
                    Zeros((int)Math.Round(Math.Min(trial.KeptS, LongestWindowS) * stream.RateHz))
                );
            return new SubjectTrial(
                trial.PatientId.ToString(),
                trial.Id.ToString(),
                new Recording([.. channels]) { Activities = trial.Activities }
            );
        }
        return TrainingPlan.Make(settings, [.. trials.Select(Outline)]);
    }

    /// <summary>Those of the trials that a plan made by <see cref="Plan"/> can use.</summary>
    public static List<Trial> UsedBy(this List<Trial> trials, TrainingPlan plan)
    {
        var usable = plan.Trials.Select(trial => Guid.Parse(trial.Name)).ToHashSet();
        return trials.FindAll(trial => usable.Contains(trial.Id));
    }

    private static Func<string, bool> ChannelsOf(HashSet<string> names, bool needsFootEvents) =>
        channel => names.Contains(channel) || (needsFootEvents && GaitAnalysis.Reads(channel));
}

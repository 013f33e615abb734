using GaitCloud.Domain.Recordings;
using GaitCloud.Inference.Device;
using GaitCloud.Inference.Engines;
using GaitCloud.Inference.Models;
using GaitCloud.Inference.Scoring;

namespace GaitCloud.Bench.Knee;

/// <summary>A test person: the recordings that may tune a model, and those that score it.</summary>
internal sealed record KneePerson(string Name, string Channel, IReadOnlyList<Recording> Tune, IReadOnlyList<Recording> Scored)
{
    public static readonly string LeftKnee = ChannelName.Angle(ChannelName.Knee, Side.Left);

    /// <summary>From step 39 to the last with a full second ahead.</summary>
    public ForecastScorer Scorer => new([Channel], StepRateHz: 20, Horizons: 20, HistorySteps: 40);

    /// <summary>Of each person's trials with a left leg, numbers 0, 3, 6 … are for tuning.</summary>
    public static List<KneePerson> ByEveryThirdTrial(IEnumerable<SubjectTrial> trials) =>
        [
            .. from trial in trials
            where trial.Recording.Find(LeftKnee) is not null
            group trial.Recording by trial.Subject into person
            select new KneePerson(
                person.Key,
                LeftKnee,
                [.. person.Where((_, i) => i % 3 == 0)],
                [.. person.Where((_, i) => i % 3 != 0)]
            ),
        ];

    public ForecastErrors Score(ModelFile model, Engine? engine = null, bool adapt = false)
    {
        using var predictor = new Predictor(model, engine);
        return Scorer.Score(predictor, Scored, new EvaluatorOptions { Adapt = adapt });
    }

    /// <summary>The first so much of the tuning data, or null if there is less.</summary>
    public List<Recording>? FirstMinutes(double minutes)
    {
        var (taken, missingS) = (new List<Recording>(), 60 * minutes);
        foreach (var recording in Tune.TakeWhile(_ => missingS > 0))
        {
            taken.Add(recording.Slice(0, missingS));
            missingS -= recording.DurationS;
        }
        return missingS > 0 ? null : taken;
    }
}

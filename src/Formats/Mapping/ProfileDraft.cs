using GaitCloud.Domain.Recordings;
using GaitCloud.Formats.Sources;

namespace GaitCloud.Formats.Mapping;

/// <summary>Turns the questions that a file leaves open into a profile with a place for each answer.</summary>
internal static class ProfileDraft
{
    private const int MostColumnsListed = 64;

    /// <param name="first">The file's first table, whose clock the profile describes.</param>
    public static Profile Of(Profile profile, IReadOnlyList<ColumnPlan> columns, List<Question> questions, TableSurvey first)
    {
        var rules = profile.Columns?.ToDictionary() ?? [];
        foreach (var plan in columns.Where(plan => plan.Channel is not null))
        {
            var asked = questions.Where(question => question.Column == plan.Column).Select(question => question.Kind).ToList();
            var name = ChannelName.Parse(plan.Channel!);
            if (asked.Count > 0)
            {
                var lacksSide = asked.Contains(QuestionKind.Side) && !name.What.EndsWith(Profile.Unanswered);
                rules[plan.Column] = (profile.RuleFor(plan.Column) ?? new ColumnRule()) with
                {
                    Channel = lacksSide ? $"{name.What}_{Profile.Unanswered}_{name.Unit}" : plan.Channel,
                    Unit = asked.Contains(QuestionKind.Unit) ? Profile.Unanswered : Units.Find(plan.Unit)?.Name,
                };
            }
            else if (plan.Channel == plan.Column && columns.Count <= MostColumnsListed && profile.RuleFor(plan.Column) is null)
            {
                // Listed to show where a name such as knee_flexion_l_deg would go.
                rules[plan.Column] = new ColumnRule(plan.Channel);
            }
        }
        var draft = profile with { Columns = rules.Count > 0 ? rules : null };
        var rising = first.Columns.Index().Where(column => column.Item is { AlwaysRises: true, Numbers: > 10 }).ToList();
        var time = first.TimeColumn ?? (rising is [var only] ? first.Table.Columns[only.Index].OwnName : null);
        return questions.FirstOrDefault()?.Kind switch
        {
            QuestionKind.Rate
            or QuestionKind.TimeUnit when time is not null && first.Clock?.IsCounter != true && !first.IsClockStopped =>
                draft with
                {
                    Time = new TimeRule(time, Profile.Unanswered),
                    Columns = draft.Columns?.Where(rule => rule.Key != time).ToDictionary(),
                },
            QuestionKind.Rate => draft with { RateHz = 0 },
            _ => draft,
        };
    }
}

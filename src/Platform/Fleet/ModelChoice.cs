using GaitCloud.Domain;
using GaitCloud.Domain.Recordings;
using GaitCloud.Domain.Tasks;
using GaitCloud.Inference.Models;
using GaitCloud.Platform.Models;
using GaitCloud.Platform.Patients;

namespace GaitCloud.Platform.Fleet;

/// <summary>A model that could serve a wearer. Approval is null when it is only a start for tuning.</summary>
internal sealed record Option(TrainedModel Model, Approval? Approval = null)
{
    public bool IsPersonal => Model.PatientId is not null || Approval?.PatientId is not null;
}

/// <summary>A model on one leg of one rig.</summary>
/// <param name="Outputs">Those of its outputs that no earlier model gives.</param>
internal sealed record ModelUse(Option Option, ModelSignature Signature, IReadOnlyList<string> Outputs)
{
    public TrainedModel Model => Option.Model;
    public Approval Approval => Option.Approval!;
    public bool Mirrored => Signature.Leg != Model.Card.Signature.Leg;
}

/// <summary>Which models give which of a wearer's outputs on a rig, and why the others cannot.</summary>
internal sealed class ModelChoice
{
    private readonly Patient wearer;
    private readonly Rig rig;
    private readonly List<ModelUse> uses = [];
    private readonly Dictionary<TrainedModel, string> obstacles = [];

    /// <param name="options">The preferred first. The wearer's own come before base models in any case.</param>
    /// <param name="onlyLeg">In place of the legs that the wearer needs.</param>
    public ModelChoice(IEnumerable<Option> options, Patient wearer, Rig rig, Side? onlyLeg = null)
    {
        this.wearer = wearer;
        this.rig = rig;
        NeededLegs = onlyLeg is null ? LegsNeededBy(wearer, rig) : [onlyLeg];

        // Where there is room for one model only, a classifier must not end the forecasts.
        var ordered = options.OrderBy(option => !option.IsPersonal).ToList();
        foreach (var kind in ordered.GroupBy(option => Urgency(option.Model.Kind)).OrderBy(kind => kind.Key))
        {
            // A model that learned from this leg is preferred to a mirrored one, and a personal one is never mirrored.
            kind.ToList().ForEach(option => Try(option, option.Model.Card.Signature.Leg));
            foreach (var option in kind.Where(option => !option.IsPersonal && option.Model.Card.Signature.IsOneLeg))
            {
                NeededLegs.Where(leg => leg != option.Model.Card.Signature.Leg).ToList().ForEach(leg => Try(option, leg));
            }
        }
    }

    /// <summary>In the order that a manifest lists them: where two could give an output, the earlier does.</summary>
    public IReadOnlyList<ModelUse> Uses => uses;

    public IReadOnlyList<Side?> NeededLegs { get; }

    /// <summary>A sentence for each model that the rig cannot run in any form.</summary>
    public IEnumerable<string> Misfits =>
        from obstacle in obstacles
        where !uses.Exists(use => use.Model == obstacle.Key)
        select $"{obstacle.Key.Name} is approved, but is not sent. {obstacle.Value}";

    /// <summary>What gives these outputs: "Knee forecast 1 for the left knee; FReT for the right knee".</summary>
    public string Describe(IEnumerable<string> outputs)
    {
        string Giver(string output) =>
            uses.Find(use => use.Outputs.Contains(output))?.Model.Name
            ?? (JointKind.Find(output) is not null && rig.Channels.Contains(output) ? "FReT" : "nothing");
        return string.Join("; ", outputs.GroupBy(Giver).Select(given => $"{given.Key} for the {Outputs.Words(given)}"));
    }

    public string? ObstacleOf(TrainedModel model) => obstacles.GetValueOrDefault(model);

    /// <summary>The affected leg, or with none or both affected, both. A rig on the other leg alone serves that one.</summary>
    private static IReadOnlyList<Side?> LegsNeededBy(Patient wearer, Rig rig)
    {
        Side? affected = wearer.AffectedSide switch
        {
            AffectedSide.Left => Side.Left,
            AffectedSide.Right => Side.Right,
            _ => null,
        };
        return affected is not null && rig.Legs.Contains(affected) ? [affected] : rig.Legs;
    }

    private static int Urgency(OutputKind kind) =>
        kind switch
        {
            OutputKind.Forecast or OutputKind.Trajectory => 0,
            OutputKind.Phase => 1,
            OutputKind.Activity => 2,
            _ => throw new InvalidOperationException($"No device gives {kind}."),
        };

    private void Try(Option option, Side? leg)
    {
        try
        {
            var onLeg = option.Model.Card.Signature.ForLeg(leg);
            var open = onLeg.Outputs.Except(uses.SelectMany(use => use.Outputs)).ToList();
            if (!open.Exists(output => option.IsPersonal || IsNeeded(output)))
            {
                return;
            }
            var signature = onLeg.ForRuntime(rig.RuntimeVersion);
            if ((FindObstacle(option) ?? rig.Obstacle(signature) ?? FindLackOfRoom(option)) is { } obstacle)
            {
                throw new BadInputException(obstacle);
            }
            uses.Add(new ModelUse(option, signature, open));
        }
        catch (BadInputException obstacle)
        {
            obstacles.TryAdd(option.Model, obstacle.Message);
        }
    }

    private bool IsNeeded(string output) =>
        ChannelName.Parse(output).Side is not { } side || NeededLegs.Contains(side) || !rig.Legs.Contains(side);

    private string? FindObstacle(Option option) =>
        option.Model.IsSimulated && !wearer.IsSimulated ? "It learned from simulated people, so no real wearer gets it." : null;

    private string? FindLackOfRoom(Option option)
    {
        if (uses.Count == rig.MostModels)
        {
            return rig.IsFirstRuntime
                ? "This firmware or agent runs one model at a time. Update both to run several."
                : $"A device runs at most {rig.MostModels} models.";
        }
        var needsAgent = option.Model.Card.RunsOn == RunsOn.Agent;
        return needsAgent && uses.Exists(use => use.Model.Card.RunsOn == RunsOn.Agent)
            ? "Only one model can run in the agent."
            : null;
    }
}

namespace GaitCloud.Domain.Tasks;

/// <summary>What a task's models give, which decides how they are scored and shown.</summary>
public enum OutputKind
{
    Forecast,
    Trajectory,
    Activity,
    Phase,
}

/// <summary>One of a task's networks.</summary>
public sealed record ModelInfo(string Name, string Description)
{
    /// <summary>The name of the recipe that trains it.</summary>
    public string Recipe { get; init; } = "";

    /// <summary>It learns to go on without any sensor but a forecast joint's, so trials that lack one can train it.</summary>
    public bool CanLoseSensors { get; init; }

    /// <summary>It steps at the data's own rate, not the task's.</summary>
    public bool StepsAtDataRate { get; init; }

    /// <summary>One subject decides when its training stops, so it needs two.</summary>
    public bool StopsEarly { get; init; }
}

/// <summary>All that defines a task. Each stands in a file of its own in Definitions. The first of Models is the default.</summary>
public sealed record TaskInfo(string Name, string Title, string Description, IReadOnlyList<ModelInfo> Models)
{
    public OutputKind Output { get; init; }

    /// <summary>The unit of the error by which its models are judged. Lower is better.</summary>
    public string ErrorUnit { get; init; } = "";

    /// <summary>Its settings may name the joints, and ask for them to be estimated.</summary>
    public bool ChoosesJoints { get; init; }

    public double StepRateHz { get; init; }

    /// <summary>The past that an output needs, unless the settings say otherwise.</summary>
    public double WindowS { get; init; }

    public int Horizons { get; init; }

    internal Func<ChannelChoice, ChosenChannels> Choose { get; init; } =
        _ => throw new InvalidOperationException("Only a task of the catalogue can choose its channels.");

    /// <summary>The named model, or the default when the name is null.</summary>
    public ModelInfo RequireModel(string? name) =>
        Models.FirstOrDefault(model => name is null || model.Name == name)
        ?? throw new BadInputException(
            $"{Name} has no model '{name}'. It has: {string.Join(", ", Models.Select(model => model.Name))}."
        );
}

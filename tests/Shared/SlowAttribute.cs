using Xunit.v3;

namespace GaitCloud.Tests;

/// <summary>Leaves a test out of <c>./gaitcloud test --quick</c>: it drives a browser, starts servers or trains at length.</summary>
[AttributeUsage(AttributeTargets.Class | AttributeTargets.Method)]
internal sealed class SlowAttribute : Attribute, ITraitAttribute
{
    /// <summary>How many ordinary slow tests each of these takes as long as. The heaviest classes start first.</summary>
    public int Weight { get; set; } = 1;

    public IReadOnlyCollection<KeyValuePair<string, string>> GetTraits() => [new("Speed", "Slow")];
}

using Xunit.v3;

namespace GaitCloud.Tests;

/// <summary>Leaves a test out of <c>./gaitcloud test --quick</c>: it drives a browser, starts servers or trains at length.</summary>
[AttributeUsage(AttributeTargets.Class | AttributeTargets.Method)]
internal sealed class SlowAttribute : Attribute, ITraitAttribute
{
    public IReadOnlyCollection<KeyValuePair<string, string>> GetTraits() => [new("Speed", "Slow")];
}

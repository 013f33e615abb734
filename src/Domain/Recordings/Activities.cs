namespace GaitCloud.Domain.Recordings;

/// <summary>The activity labels that the product itself offers. A recording may carry any others.</summary>
public static class Activities
{
    public const string Walking = "walking";
    public const string Standing = "standing";
    public const string Sitting = "sitting";
    public const string StairsUp = "stairs_up";
    public const string StairsDown = "stairs_down";

    public static IReadOnlyList<string> Common { get; } = [Walking, Standing, Sitting, StairsUp, StairsDown];
}

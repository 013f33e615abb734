namespace GaitCloud.Domain.Recordings;

/// <summary>The angles from one to another, both included.</summary>
public readonly record struct AngleRange(double MinDeg, double MaxDeg)
{
    public double SpanDeg => MaxDeg - MinDeg;
}

/// <summary>All that GaitCloud knows about one joint. The firmware's joints.c repeats the names and the built-in limits.</summary>
/// <param name="Name">The first part of its channels' names.</param>
/// <param name="Word">What people call it.</param>
/// <param name="Motion">The direction that is positive.</param>
public sealed record JointKind(string Name, string Word, string Motion)
{
    public static JointKind Hip { get; } =
        new(ChannelName.Hip, "hip", "flexion")
        {
            Plausible = new(-45, 150),
            Healthy = new(-35, 130),
            BuiltIn = new(-15, 90),
            BuiltInSpeedDps = 250,
            PaperScale = new(-35, 95),
            WalkingMeanDeg = 15,
            WalkingSwingDeg = 18,
            CrouchDeg = 25,
            ProximalSegment = "pelvis",
            DistalSegment = "thigh",
        };

    public static JointKind Knee { get; } =
        new(ChannelName.Knee, "knee", "flexion")
        {
            Plausible = new(-25, 165),
            Healthy = new(-20, 145),
            BuiltIn = new(0, 100),
            BuiltInSpeedDps = 400,
            PaperScale = new(-25, 125),
            WalkingMeanDeg = 30,
            WalkingSwingDeg = 25,
            CrouchDeg = 35,
            ProximalSegment = "thigh",
            DistalSegment = "shank",
        };

    public static JointKind Ankle { get; } =
        new(ChannelName.Ankle, "ankle", "dorsiflexion")
        {
            Plausible = new(-70, 55),
            Healthy = new(-60, 50),
            BuiltIn = new(-25, 20),
            BuiltInSpeedDps = 250,
            PaperScale = new(-65, 45),
            WalkingMeanDeg = 0,
            WalkingSwingDeg = 12,
            CrouchDeg = 12,
            ProximalSegment = "shank",
            DistalSegment = "foot",
        };

    /// <summary>From the top down. A joint's place here is part of the manifest's format.</summary>
    public static IReadOnlyList<JointKind> All { get; } = [Hip, Knee, Ankle];

    /// <summary>A value beyond this is a fault of the sensor or the file.</summary>
    public required AngleRange Plausible { get; init; }

    /// <summary>About a healthy joint's whole range, which is a new patient's limit.</summary>
    public required AngleRange Healthy { get; init; }

    /// <summary>What a device allows while it knows no wearer's limits: ordinary walking and sitting, and no more.</summary>
    public required AngleRange BuiltIn { get; init; }

    public required double BuiltInSpeedDps { get; init; }

    /// <summary>What the trajectory paper's networks scale to 0…1.</summary>
    public required AngleRange PaperScale { get; init; }

    /// <summary>With <see cref="WalkingSwingDeg"/>, the fixed scale on which a forecaster sees the joint.</summary>
    public required double WalkingMeanDeg { get; init; }

    public required double WalkingSwingDeg { get; init; }

    /// <summary>How much further it is bent in a severe crouch.</summary>
    public required double CrouchDeg { get; init; }

    public required string ProximalSegment { get; init; }

    public required string DistalSegment { get; init; }

    /// <summary>The joint whose angle a channel holds, or null for any other channel.</summary>
    public static JointKind? Find(string channel) =>
        ChannelName.Parse(channel) is { Unit: "deg" } name ? All.FirstOrDefault(joint => joint.Name == name.What) : null;

    public static JointKind Of(string channel) =>
        Find(channel) ?? throw new BadInputException($"'{channel}' is not the angle of a hip, a knee or an ankle.");

    public string Channel(Side? side) => ChannelName.Angle(Name, side);
}

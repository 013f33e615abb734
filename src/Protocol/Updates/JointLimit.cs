using GaitCloud.Domain;
using GaitCloud.Domain.Recordings;

namespace GaitCloud.Protocol.Updates;

/// <summary>A <see cref="MotionLimit"/> as the device holds it: in 1/128° and whole degrees a second, rounded inwards.</summary>
public readonly record struct JointLimit(short Min, short Max, ushort MaxSpeedDps)
{
    public static JointLimit From(MotionLimit limit)
    {
        var min = Math.Max(Math.Ceiling(limit.MinDeg * DeviceUnits.PerDegree), short.MinValue);
        var max = Math.Min(Math.Floor(limit.MaxDeg * DeviceUnits.PerDegree), short.MaxValue);
        return min <= max && limit.MaxSpeedDps >= 1
            ? new JointLimit((short)min, (short)max, (ushort)Math.Min(limit.MaxSpeedDps, ushort.MaxValue))
            : throw new BadInputException(
                $"The limits of {limit.Channel} need a least angle below the greatest, and a speed of at least 1°/s."
            );
    }

    /// <summary>What the firmware holds a joint to when no manifest names it: ordinary walking and sitting, and no more.</summary>
    public static MotionLimit BuiltIn(string channel)
    {
        var joint = JointKind.Of(channel);
        return new MotionLimit(channel, joint.BuiltIn.MinDeg, joint.BuiltIn.MaxDeg, joint.BuiltInSpeedDps);
    }

    public MotionLimit ToMotionLimit(string channel) =>
        new(channel, (double)Min / DeviceUnits.PerDegree, (double)Max / DeviceUnits.PerDegree, MaxSpeedDps);
}

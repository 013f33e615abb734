using GaitCloud.Domain.Recordings;
using GaitCloud.Protocol.Updates;

namespace GaitCloud.Platform.Fleet;

/// <summary>What a device has said about the limits that were signed for it.</summary>
public enum LimitsState
{
    /// <summary>It has not said that it holds them, so its outputs may go beyond them.</summary>
    Unconfirmed,

    /// <summary>It holds every narrower limit already, and takes the wider ones when the wearer rests.</summary>
    WideningWaits,

    Confirmed,
}

/// <summary>The limits of the joints that a device gives, for its present wearer.</summary>
/// <param name="Joints">Empty while nothing could be signed for it.</param>
public sealed record LimitsOnDevice(LimitsState State, IReadOnlyList<MotionLimit> Joints)
{
    internal static LimitsOnDevice? Of(Device device, Deployment? running)
    {
        if (device.Wearer is null)
        {
            return null;
        }
        return device.DesiredDeployment is { } desired
            ? new LimitsOnDevice(StateOf(device, desired, running), desired.Limits)
            : new LimitsOnDevice(LimitsState.Unconfirmed, []);
    }

    private static LimitsState StateOf(Device device, Deployment desired, Deployment? running)
    {
        if (device.Report is not { Connected: true } report)
        {
            return desired.Status == DeploymentStatus.Running ? LimitsState.Confirmed : LimitsState.Unconfirmed;
        }
        if (report.Wearer != device.Wearer!.Pseudonym || report.HardwareId != desired.HardwareId)
        {
            return LimitsState.Unconfirmed;
        }
        if (report.Limits is not null && report.LimitsSequence == desired.Sequence)
        {
            return report.WideningWaits ? LimitsState.WideningWaits : LimitsState.Confirmed;
        }
        var held = report.Limits ?? running?.Limits ?? [];
        var holdsTheSame =
            held.Count > 0
            && desired.Limits.All(limit =>
                held.Any(own => own.Channel == limit.Channel && JointLimit.From(own) == JointLimit.From(limit))
            );
        holdsTheSame |= running == desired;
        return holdsTheSame ? LimitsState.Confirmed : LimitsState.Unconfirmed;
    }
}

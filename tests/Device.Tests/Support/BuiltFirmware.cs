[assembly: AssemblyFixture(typeof(BuiltFirmware))]

namespace GaitCloud.Device.Tests.Support;

/// <summary>Brings the firmware's programs up to date before any test, so that none runs yesterday's.</summary>
public sealed class BuiltFirmware
{
    public BuiltFirmware() => Replay.BuildFirmware();

    /// <summary>On the host with the portable kernel, under AddressSanitizer and UBSan.</summary>
    internal static Replay Sanitized(RigCommands commands) =>
        Replay.Run(new System.Diagnostics.ProcessStartInfo(Firmware.Find("sanitized/replay")), commands);
}

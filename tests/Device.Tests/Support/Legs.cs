using GaitCloud.Domain.Simulation;

namespace GaitCloud.Device.Tests.Support;

/// <summary>Simulated recordings with the three channels that the tests' models read.</summary>
internal static class Legs
{
    public const string Knee = RandomNetworks.Knee;
    public const string Gyro = "shank_gyro_y_l_dps";
    public const string Accel = "shank_accel_x_l_g";

    public static RigSetup Setup { get; } = new([Knee, Gyro, Accel], SimulatedPerson.RateHz);

    public static Recording Walk(double durationS) => Select(new SimulatedPerson(seed: 1).Walk(durationS));

    public static Recording Select(Recording recording) => new([.. Setup.Channels.Select(recording.Require)]);

    public static Recording With(this Recording recording, string channel, double fromS, double toS, Func<float, float> change)
    {
        var source = recording.Require(channel);
        var (from, to) = (source.IndexAt(fromS), source.IndexAt(toS));
        var changed = source with
        {
            Values = [.. source.Values.Select((value, i) => i >= from && i < to ? change(value) : value)],
        };
        return new Recording([.. recording.Channels.Select(other => other == source ? changed : other)]);
    }

    /// <summary>
    /// A walk with a gap, a dead gyroscope, a wild accelerometer and a frozen knee, at a rate that steps do not divide.
    /// </summary>
    public static Recording Troubled() =>
        new([
            .. Walk(12)
                .With(Knee, 3, 3.2, _ => float.NaN)
                .With(Gyro, 5, 6.5, _ => 0)
                .With(Accel, 7, 7.1, _ => float.PositiveInfinity)
                .With(Accel, 7.5, 7.6, value => value * 1e30f)
                .With(Knee, 9, 9.8, _ => 31)
                .Channels.Select(channel => channel with { RateHz = 97.3 }),
        ]);

    public static IEnumerable<float[]> Rows(this Recording recording) =>
        RigCommands.Rows(recording, [.. recording.Channels.Select(channel => channel.Name)], recording.Channels[0].RateHz);
}

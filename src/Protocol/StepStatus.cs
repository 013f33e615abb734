namespace GaitCloud.Protocol;

/// <summary>A step has the first of these that applies.</summary>
public enum StepStatus : byte
{
    WarmingUp = 0,
    SensorFault = 1,
    Fallback = 2,
    Limited = 3,
    LowConfidence = 4,
    Ok = 5,
}

/// <summary>Puts a step's status into the words of CSV and hub messages.</summary>
public static class StepStatuses
{
    private static readonly string[] Words = ["warming_up", "sensor_fault", "fallback", "limited", "low_confidence", "ok"];

    /// <summary>As it is written in CSV and in hub messages.</summary>
    public static string Word(this StepStatus status) => Words[(int)status];

    public static StepStatus Or(this StepStatus status, StepStatus other) => status < other ? status : other;
}

namespace GaitCloud.Domain.Recordings;

/// <summary>The range and speed that no output for a joint-angle channel may exceed.</summary>
public sealed record MotionLimit(string Channel, double MinDeg, double MaxDeg, double MaxSpeedDps);

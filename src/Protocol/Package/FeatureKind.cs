namespace GaitCloud.Protocol.Package;

/// <summary>What a network input takes from one channel's raw samples within a step.</summary>
public enum FeatureKind : byte
{
    /// <summary>The mean of the step's finite samples.</summary>
    Mean = 0,

    /// <summary>The step's last finite sample.</summary>
    Last = 1,

    /// <summary>
    /// This step's mean minus the previous step's, per step rather than per second. Zero after a reset or a fault.
    /// </summary>
    Change = 2,

    /// <summary>The population standard deviation of the step's finite samples.</summary>
    Spread = 3,

    /// <summary>The constant 1. As every feature of a faulty group is zero, this tells the network that the sensor works.</summary>
    Present = 4,
}

namespace GaitCloud.Protocol.Package;

/// <summary>The function that follows a layer's sums.</summary>
public enum Activation : byte
{
    Linear = 0,
    Relu = 1,
    Sigmoid = 2,
    Tanh = 3,
}

namespace GaitCloud.Protocol.Package;

public enum Activation : byte
{
    Linear = 0,
    Relu = 1,
    Sigmoid = 2,
    Tanh = 3,
}

namespace GaitCloud.Agent;

/// <summary>
/// One unbroken numbering of samples. A new instance marks a new numbering, as after the device restarts,
/// even if the channels and the rate are the same.
/// </summary>
internal sealed class SampleFormat(string[] channels, double rateHz)
{
    public string[] Channels => channels;

    public double RateHz => rateHz;
}

namespace GaitCloud.Protocol.Frames;

/// <summary>The firmware's gc_error.</summary>
public enum DeviceError
{
    None = 0,
    Malformed = 1,
    NoKey = 2,
    Signature = 3,
    OtherDevice = 4,
    OtherWearer = 5,
    Replayed = 6,
    NewerRuntime = 7,
    TooLarge = 8,
    Digest = 9,
    NoMemory = 10,
    MissingChannel = 11,
    Rate = 12,
    SelfTest = 13,
    Flash = 14,
    Unexpected = 15,
    HasKey = 16,
    Config = 17,
    Damaged = 18,
}

/// <summary>Puts the firmware's errors into words.</summary>
public static class DeviceErrors
{
    /// <summary>Why an update was refused, for the dashboard.</summary>
    public static string Reason(this DeviceError error) =>
        error switch
        {
            DeviceError.Malformed => "The manifest or the model package is not well formed.",
            DeviceError.NoKey => "The device has not been given the server's signing key.",
            DeviceError.Signature => "The manifest was altered, or is not signed with the key that the device trusts.",
            DeviceError.OtherDevice => "The manifest is for another device.",
            DeviceError.OtherWearer => "The manifest is for another patient than the one wearing the device.",
            DeviceError.Replayed => "The manifest is a replay: the device has already accepted this one or a later one.",
            DeviceError.NewerRuntime => "The model needs a newer runtime than the device's firmware has.",
            DeviceError.TooLarge => "The model is too large for the device's flash.",
            DeviceError.Digest => "The model was altered: it does not have the digest that was signed.",
            DeviceError.NoMemory => "The model is too large for the device's RAM.",
            DeviceError.MissingChannel => "The model needs a sensor that the device does not have.",
            DeviceError.Rate => "The model cannot run at the rate at which the device samples.",
            DeviceError.SelfTest => "The model failed its self-test on the device.",
            DeviceError.Flash => "The device could not write to its flash.",
            DeviceError.Damaged => "The installed model was found damaged when the device started, and was given up.",
            _ => $"The device refused it with error {(int)error} ({error}).",
        };
}

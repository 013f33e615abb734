namespace GaitCloud.Domain;

/// <summary>
/// Something that a user supplied cannot be used. The message names the cause and is shown to them as it is:
/// the command line exits with 2, the API answers 400.
/// </summary>
public class BadInputException(string message, Exception? inner = null) : Exception(message, inner);

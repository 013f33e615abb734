using GaitCloud.Domain;

namespace GaitCloud.Platform;

/// <summary>Also thrown for what belongs to another clinic, so that an answer never reveals that it exists.</summary>
public sealed class NotFoundException(string what) : BadInputException($"There is no such {what}.");

public sealed class ForbiddenException(string message) : BadInputException(message);

/// <summary>The request is well formed, but the present state rules it out.</summary>
public sealed class ConflictException(string message) : BadInputException(message);

public sealed class SignInFailedException(string message) : BadInputException(message);

public sealed class TooManyAttemptsException()
    : BadInputException("Too many failed attempts from this address. Wait a minute and try again.");

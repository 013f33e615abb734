namespace GaitCloud.Domain.Recordings;

/// <summary>
/// Something that a reader of a trial should know. Kind is a stable key, such as gap or clipping; Message is for people.
/// </summary>
public sealed record QualityFinding(string Kind, string? Channel, string Message);

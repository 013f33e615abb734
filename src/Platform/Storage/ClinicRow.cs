namespace GaitCloud.Platform.Storage;

/// <summary>
/// A row that one clinic owns. <see cref="GaitDb"/> stamps it when it is added and hides it from every other clinic.
/// </summary>
internal abstract class ClinicRow
{
    public Guid ClinicId { get; set; }
}

internal abstract class Entity : ClinicRow
{
    public Guid Id { get; init; } = Guid.CreateVersion7();

    /// <summary>Stamped by <see cref="GaitDb"/> when the row is first saved, unless it has been given a time.</summary>
    public DateTimeOffset CreatedAt { get; set; }
}

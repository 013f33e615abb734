using GaitCloud.Platform.Storage;
using Microsoft.AspNetCore.Identity;

namespace GaitCloud.Platform.Access;

internal sealed class Clinic
{
    public Guid Id { get; init; } = Guid.CreateVersion7();
    public required string Name { get; set; }

    /// <summary>What reports call the patients marked as typical.</summary>
    public string TypicalGroupName { get; set; } = "Typical group";

    public int Version { get; set; }
}

/// <summary>A member of one clinic's staff, as ASP.NET Core Identity stores them.</summary>
public sealed class User : IdentityUser<Guid>
{
    public Guid ClinicId { get; init; }
    public required string DisplayName { get; set; }
    public Roles Roles { get; set; }
    public bool Disabled { get; set; }

    /// <summary>Counts an administrator's changes. Identity's own stamp also moves with each failed sign-in.</summary>
    public int Version { get; set; }

    internal Caller AsCaller() => new(ClinicId, Id, DisplayName, Roles);
}

/// <summary>Lets a program act as a user. Only the token's hash is kept.</summary>
internal sealed class ApiToken : Entity
{
    public required Guid UserId { get; init; }
    public User User { get; init; } = null!;
    public required string Name { get; init; }
    public required string Hash { get; init; }
    public required DateTimeOffset ExpiresAt { get; init; }
}

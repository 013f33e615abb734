using System.Security.Claims;
using GaitCloud.Domain;
using GaitCloud.Platform.Storage;
using Microsoft.AspNetCore.Identity;
using Microsoft.Extensions.DependencyInjection;

namespace GaitCloud.Platform.Access;

/// <summary>Key is for typing into an authenticator app; Uri holds the same for a QR code.</summary>
public sealed record AuthenticatorKey(string Key, string Uri);

/// <summary>A user's work on their own account.</summary>
public sealed class AccountService(Store store, IServiceScopeFactory scopes)
{
    public Task<UserView> GetAsync(Caller caller) =>
        WithUserAsync(caller, null, (_, user) => Task.FromResult(UserService.View(user, store.Now)));

    /// <summary>Ends the user's sign-ins, this one included.</summary>
    public Task ChangePasswordAsync(Caller caller, string current, string replacement) =>
        WithUserAsync(caller, "user.password_changed", async (users, user) =>
        {
            await users.ChangePasswordAsync(user, current, replacement).OrThrow();
            return user;
        });

    public Task<AuthenticatorKey> NewAuthenticatorKeyAsync(Caller caller) => WithUserAsync(caller, null, async (users, user) =>
        {
            if (user.TwoFactorEnabled)
            {
                throw new ConflictException("Authenticator codes are already on. Turn them off before setting up another app.");
            }
            await KeepingSignInsAsync(users, user, () => users.ResetAuthenticatorKeyAsync(user));
            var key = (await users.GetAuthenticatorKeyAsync(user))!;
            return new AuthenticatorKey(
                key,
                $"otpauth://totp/GaitCloud:{Uri.EscapeDataString(user.UserName!)}?secret={key}&issuer=GaitCloud"
            );
        });

    /// <summary>Either way it takes a present code, which proves that the app is set up and in the user's hands.</summary>
    public Task SetAuthenticatorAsync(Caller caller, bool enabled, string code) =>
        WithUserAsync(caller, enabled ? "user.authenticator_on" : "user.authenticator_off", async (users, user) =>
        {
            if (!await users.VerifyAuthenticatorCodeAsync(user, code))
            {
                throw new BadInputException(
                    "That code is not right. Check that the phone's clock is, and enter the newest code."
                );
            }
            await KeepingSignInsAsync(users, user, () => users.SetTwoFactorEnabledAsync(user, enabled));
            return user;
        });

    /// <summary>Whether a browser's sign-in still holds. An open page asks this, since it makes no further requests.</summary>
    public async Task<bool> IsStillSignedInAsync(ClaimsPrincipal principal)
    {
        await using var scope = scopes.CreateAsyncScope();
        return await scope.ServiceProvider.GetRequiredService<SignInManager<User>>().ValidateSecurityStampAsync(principal)
            is not null;
    }

    /// <summary>
    /// Identity signs a user out when these settings change, which would close the page in the middle of the set-up.
    /// </summary>
    private static async Task KeepingSignInsAsync(UserManager<User> users, User user, Func<Task<IdentityResult>> change)
    {
        var stamp = user.SecurityStamp;
        await change().OrThrow();
        user.SecurityStamp = stamp;
        await users.UpdateAsync(user).OrThrow();
    }

    private async Task<T> WithUserAsync<T>(Caller caller, string? auditedAs, Func<UserManager<User>, User, Task<T>> work)
    {
        await using var db = store.Open(caller, Allow.Staff);
        await using var scope = scopes.CreateAsyncScope();
        var users = scope.ServiceProvider.GetRequiredService<UserManager<User>>();
        var result = await work(users, await users.FindByIdAsync(caller.Id.ToString()) ?? throw new NotFoundException("user"));
        if (auditedAs is not null)
        {
            db.Audit(auditedAs, caller.Id);
            await db.SaveChangesAsync();
        }
        return result;
    }
}

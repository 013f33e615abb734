using GaitCloud.Platform.Storage;
using Microsoft.AspNetCore.Identity;

namespace GaitCloud.Platform.Access;

/// <summary>Code is the authenticator app's, for a user who has turned that on.</summary>
public sealed record Credentials(string UserName, string Password, string? Code = null);

/// <summary>Checks a password and any authenticator code, and starts or ends a sign-in.</summary>
public sealed class SignInService(
    Store store,
    UserManager<User> users,
    SignInManager<User> signIns,
    FailureThrottle throttle,
    TokenService tokens
)
{
    public async Task SignInBrowserAsync(Credentials credentials) =>
        await signIns.SignInAsync(await VerifyAsync(credentials), isPersistent: false);

    public async Task<NewToken> SignInProgramAsync(Credentials credentials, CancellationToken ct) =>
        await tokens.IssueAsync((await VerifyAsync(credentials)).AsCaller(), "Sign-in", AccessSetup.SignInLifetime, ct);

    public Task SignOutBrowserAsync() => signIns.SignOutAsync();

    private Task<User> VerifyAsync(Credentials credentials) =>
        throttle.AttemptAsync(signIns.Context.Connection.RemoteIpAddress, async () =>
        {
            var user = await users.FindByNameAsync(Input.Text(credentials.UserName, "The user name", 256));
            if (user is null || user.Disabled)
            {
                // Take as long as a real check, so that timing does not tell which names exist.
                users.PasswordHasher.HashPassword(new User { DisplayName = "" }, credentials.Password);
                throw WrongCredentials();
            }
            if (await users.IsLockedOutAsync(user))
            {
                throw new SignInFailedException(
                    "This account is locked after too many failed attempts. Try again in 15 minutes, or ask an administrator."
                );
            }

            var passwordIsRight = await users.CheckPasswordAsync(user, credentials.Password);
            if (passwordIsRight && user.TwoFactorEnabled && string.IsNullOrWhiteSpace(credentials.Code))
            {
                throw new SignInFailedException("Enter the six-digit code from your authenticator app as well.");
            }
            var succeeded =
                passwordIsRight && (!user.TwoFactorEnabled || await users.VerifyAuthenticatorCodeAsync(user, credentials.Code!));
            await (succeeded ? users.ResetAccessFailedCountAsync(user) : users.AccessFailedAsync(user));

            await using var db = store.Open(user.AsCaller(), Allow.Staff);
            db.Audit(succeeded ? "user.signed_in" : "user.sign_in_failed", user.Id);
            await db.SaveChangesAsync();
            return succeeded ? user : throw WrongCredentials();
        });

    private static SignInFailedException WrongCredentials() => new("The user name, password or code is not right.");
}

using GaitCloud.Domain;
using Microsoft.AspNetCore.Identity;

namespace GaitCloud.Platform.Access;

internal static class IdentityExtensions
{
    public static async Task OrThrow(this Task<IdentityResult> change)
    {
        if (await change is { Succeeded: false } refused)
        {
            throw new BadInputException(string.Join(' ', refused.Errors.Select(error => error.Description)));
        }
    }

    public static Task<bool> VerifyAuthenticatorCodeAsync(this UserManager<User> users, User user, string code) =>
        users.VerifyTwoFactorTokenAsync(user, TokenOptions.DefaultAuthenticatorProvider, code.Replace(" ", ""));
}

using System.Net;
using System.Security.Cryptography;
using GaitCloud.Domain;
using GaitCloud.Platform.Access;
using GaitCloud.Platform.Auditing;
using GaitCloud.Platform.Storage;
using GaitCloud.Platform.Tests.Support;
using Microsoft.AspNetCore.SignalR.Client;
using Npgsql;

namespace GaitCloud.Platform.Tests;

public class SignInTests(TestServer platform)
{
    private readonly ApiClient stranger = new(platform.Server.Address, null);

    [Fact]
    public async Task A_password_gives_a_token_that_acts_as_its_user()
    {
        await using var clinic = await platform.NewClinicAsync();

        var token = await SignInAsync(clinic.Clinician);

        var account = await (stranger with { Token = token.Token }).GetAsync<UserView>("account");
        Assert.Equal([StaffRole.Clinician], account.Roles);
    }

    [Fact]
    public async Task Five_wrong_passwords_lock_the_account_until_an_administrator_resets_it()
    {
        await using var clinic = await platform.NewClinicAsync();
        for (var i = 0; i < 5; i++)
        {
            await Refusal.Expect(
                HttpStatusCode.Unauthorized,
                "not right",
                SignInAsync(clinic.Engineer with { Password = "not the password" })
            );
        }

        await Refusal.Expect(HttpStatusCode.Unauthorized, "locked", SignInAsync(clinic.Engineer));

        var reset = await clinic.Administrator.Api.PostAsync<UserWithPassword>(
            $"users/{clinic.Engineer.Caller.Id}/password-reset"
        );
        await SignInAsync(clinic.Engineer with { Password = reset.Password });
        await Refusal.Expect(HttpStatusCode.Unauthorized, "revoked", clinic.Engineer.Api.GetAsync<UserView>("account"));
    }

    [Fact]
    public async Task An_address_that_keeps_failing_is_throttled_and_others_are_not()
    {
        await using var clinic = await platform.NewClinicAsync();
        for (var i = 0; i < FailureThrottle.FailuresPerMinute; i++)
        {
            await Refusal.Expect(
                HttpStatusCode.Unauthorized,
                "unknown, used or expired",
                stranger.PostAsync("enrolments", new { Code = "2222-2222-2222" })
            );
        }

        await Refusal.Expect(HttpStatusCode.TooManyRequests, "Wait a minute", SignInAsync(clinic.Clinician));
        await new ApiClient(stranger.Server, null).PostAsync(
            "sign-in",
            new Credentials(clinic.Clinician.UserName, clinic.Clinician.Password)
        );
    }

    [Fact]
    public async Task With_an_authenticator_on_the_password_alone_is_not_enough()
    {
        await using var clinic = await platform.NewClinicAsync();
        var (accounts, user) = (platform.Server.Get<AccountService>(), clinic.Clinician);
        var key = await accounts.NewAuthenticatorKeyAsync(user.Caller);
        await Assert.ThrowsAsync<BadInputException>(() => accounts.SetAuthenticatorAsync(user.Caller, true, "12"));

        await accounts.SetAuthenticatorAsync(user.Caller, true, CodeNow(key.Key));

        await Refusal.Expect(HttpStatusCode.Unauthorized, "authenticator app", SignInAsync(user));
        await Refusal.Expect(HttpStatusCode.Unauthorized, "not right", SignInAsync(user, "12"));
        await SignInAsync(user, CodeNow(key.Key));
    }

    [Fact]
    public async Task A_disabled_user_loses_their_tokens_and_cannot_sign_in()
    {
        await using var clinic = await platform.NewClinicAsync();

        await clinic.Administrator.Api.PutAsync(
            $"users/{clinic.Clinician.Caller.Id}",
            new UserChange("Gone", [StaffRole.Clinician], Disabled: true)
        );

        await Refusal.Expect(HttpStatusCode.Unauthorized, "revoked", clinic.Clinician.Api.GetAsync<UserView>("account"));
        await Refusal.Expect(HttpStatusCode.Unauthorized, "not right", SignInAsync(clinic.Clinician));
    }

    [Fact]
    public async Task A_disabled_users_live_view_ends()
    {
        await using var clinic = await platform.NewClinicAsync();
        await using var viewer = await clinic.Engineer.Api.ConnectAsync();

        await clinic.Administrator.Api.PutAsync(
            $"users/{clinic.Engineer.Caller.Id}",
            new UserChange("Gone", [StaffRole.Engineer], Disabled: true)
        );

        await Eventually.Gives(() => Task.FromResult(viewer.State), state => state == HubConnectionState.Disconnected);
    }

    [Fact]
    public async Task An_administrator_cannot_lock_themselves_out()
    {
        await using var clinic = await platform.NewClinicAsync();
        var demotion = new UserChange("Me", [StaffRole.Engineer], Disabled: false);

        await Refusal.Expect(
            HttpStatusCode.Conflict,
            "your own administrator role",
            clinic.Administrator.Api.PutAsync($"users/{clinic.Administrator.Caller.Id}", demotion)
        );
    }

    [Fact]
    public async Task Reads_and_exports_are_audited_without_names_and_the_log_cannot_be_changed()
    {
        await using var clinic = await platform.NewClinicAsync();
        var patient = await clinic.AddPatientAsync("Private Name");
        await clinic.Engineer.Api.DownloadAsync($"patients/{patient.Id}");
        await clinic.Clinician.Api.DownloadAsync($"patients/{patient.Id}/export");

        var log = await clinic.Administrator.Api.GetAsync<Page<AuditView>>("audit");

        Assert.Equal(
            [("export.patient", "Test clinician"), ("read.patient", "Test engineer"), ("patient.created", "Test clinician")],
            log.Items.Where(entry => entry.Subject == patient.Pseudonym).Select(entry => (entry.Action, entry.Actor))
        );
        Assert.DoesNotContain("Private Name", string.Concat(log.Items));
        foreach (
            var tampering in new[]
            {
                "UPDATE audit_entries SET actor = ''",
                "DELETE FROM audit_entries",
                "TRUNCATE audit_entries",
            }
        )
        {
            Assert.Contains(
                "only be added to",
                (await Assert.ThrowsAsync<PostgresException>(() => platform.Server.ExecuteAsync(tampering))).Message
            );
        }
    }

    /// <summary>What an authenticator app shows (RFC 6238), worked out apart from the server's code.</summary>
    private static string CodeNow(string base32Key)
    {
        var bits = string.Concat(base32Key.Select(letter => "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567".IndexOf(letter).ToString("B5")));
        var key = bits.Chunk(8).Select(octet => Convert.ToByte(new string(octet), 2)).ToArray();
        var step = BitConverter.GetBytes(IPAddress.HostToNetworkOrder(DateTimeOffset.UtcNow.ToUnixTimeSeconds() / 30));
        var hash = CryptographicOperations.HmacData(HashAlgorithmName.SHA1, key, step);
        return ((IPAddress.NetworkToHostOrder(BitConverter.ToInt32(hash, hash[^1] & 15)) & int.MaxValue) % 1_000_000).ToString(
            "D6"
        );
    }

    private Task<NewToken> SignInAsync(TestUser user, string? code = null) =>
        stranger.PostAsync<NewToken>("sign-in", new Credentials(user.UserName, user.Password, code));
}

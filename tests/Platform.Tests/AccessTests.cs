using System.Net;
using System.Reflection;
using GaitCloud.Api.Hubs;
using GaitCloud.Platform.Access;
using GaitCloud.Platform.Live;
using GaitCloud.Platform.Tests.Browser;
using GaitCloud.Platform.Tests.Support;
using GaitCloud.Protocol.Hub;
using Microsoft.AspNetCore.Routing;
using Microsoft.AspNetCore.SignalR;
using Microsoft.AspNetCore.SignalR.Client;
using Microsoft.AspNetCore.StaticAssets;

namespace GaitCloud.Platform.Tests;

/// <summary>Walks every route, hub method and page as a stranger, as each role, as another clinic and as a device.</summary>
public class AccessTests(TestServer platform)
{
    private readonly ApiClient stranger = new(platform.Server.Address, null);

    [Fact]
    public void Every_route_and_hub_method_has_an_expectation()
    {
        var served =
            from endpoint in platform.Server.Get<EndpointDataSource>().Endpoints.OfType<RouteEndpoint>()
            let path = "/" + endpoint.RoutePattern.RawText!.Trim('/')
            where
                endpoint.Metadata.GetMetadata<StaticAssetDescriptor>() is null
                && !path.StartsWith("/_blazor")
                && !path.StartsWith("/_framework")
                && path != "/{**path:file}"
            from method in endpoint.Metadata.GetMetadata<HttpMethodMetadata>()?.HttpMethods ?? ["*"]
            where method != "HEAD"
            select $"{method} {path}";
        string[] expected =
        [
            .. AccessRules.Public,
            .. AccessRules.Api.Keys.Select(route => route.Replace(" ", " /api/v1/")),
            .. AccessRules.Pages.Keys.SelectMany(page => new[] { $"GET {page}", $"POST {page}" }),
            .. new[] { DeviceApi.HubPath, LiveHub.Path }.SelectMany(hub => new[] { $"* {hub}", $"* {hub}/negotiate" }),
            "* /jobs/{**path}",
        ];

        Assert.Equal(expected.Order(), served.Order());
        Assert.Equal(["CloseTrial", "OpenTrial", "Publish", "Report", "Upload"], MethodsOf<DeviceHub>());
        Assert.Equal(["Watch"], MethodsOf<LiveHub>());
    }

    [Fact]
    public async Task Each_route_lets_in_only_whom_it_should()
    {
        await using var world = await AccessWorld.CreateAsync(platform);
        var wrong = new List<string>();
        foreach (var (route, rule) in AccessRules.Api)
        {
            // The other clinic goes first, while everything that it must not reach is still there.
            foreach (var (api, role, user, isForeign) in CallersOf(world))
            {
                var path = await world.PathAsync(route.Split(' ')[1], rule, isForeign ? null : user);
                using var response = await api.SendAsync(new HttpMethod(route.Split(' ')[0]), path, rule.Body?.Invoke(world));
                var (status, body) = ((int)response.StatusCode, await response.Content.ReadAsStringAsync());
                var reachesIn = isForeign && (rule.Subject != Subject.None || rule.NamesOwnRows);
                var isRight =
                    role == Roles.None ? status == 401
                    : (rule.Who & role) == 0 ? status == 403 || (reachesIn && status == 404)
                    : reachesIn ? status == 404
                    : status is (>= 200 and < 300) or 400 or 409;
                var leaks = isForeign ? world.IsMentionedIn(body) : role != Roles.Clinician && body.Contains(AccessWorld.Secret);
                if (!isRight || leaks)
                {
                    wrong.Add(
                        $"{route} as {(isForeign ? "another clinic's " : "")}{role}: {status} {body[..Math.Min(300, body.Length)]}"
                    );
                }
            }
        }
        Assert.True(wrong.Count == 0, string.Join('\n', wrong));
        await Refusal.Expect(
            HttpStatusCode.Forbidden,
            "clinician",
            world.Own.Engineer.Api.DownloadAsync($"trials/{world[Subject.Trial]}/export?format=original")
        );
    }

    [Fact]
    public async Task Each_hub_method_lets_in_only_whom_it_should()
    {
        await using var world = await AccessWorld.CreateAsync(platform);
        foreach (var (api, role, _, isForeign) in CallersOf(world))
        {
            foreach (
                var (hub, who) in new[] { (DeviceApi.HubPath, AccessRules.Device), (LiveHub.Path, AccessRules.Readers) }.Where(
                    hub => (hub.Item2 & role) == 0
                )
            )
            {
                Assert.Contains(
                    role == Roles.None ? "401" : "403",
                    (await Assert.ThrowsAnyAsync<Exception>(() => api.ConnectAsync(hub))).Message
                );
            }
            if (isForeign && (role & AccessRules.Readers) != 0)
            {
                await using var viewer = await api.ConnectAsync();
                await Refused("no such device", viewer.StreamAsync<LiveUpdate>("Watch", world.Device.Id).FirstAsync().AsTask());
            }
        }

        var header = new TrialHeader(Guid.NewGuid(), null, world.Pseudonym, 0, 100, ["knee_flexion_l_deg"]);
        await world.Device.Client.OpenTrialAsync(header);
        await Refused("no such pseudonym", world.OtherDevice.Client.OpenTrialAsync(header with { TrialId = Guid.NewGuid() }));
        foreach (var intruder in new[] { world.OtherDevice, await world.Own.AddScriptedDeviceAsync() })
        {
            Assert.Equal(
                (null, null),
                await intruder.ReportAsync() is var desired ? (desired.Wearer, desired.Manifest) : default
            );
            await Refused("no such session", intruder.Client.OpenTrialAsync(header with { SessionId = world[Subject.Session] }));
            await Refused("no such open trial", intruder.Client.UploadAsync(new SampleBatch(header.TrialId, 0, [1])));
            await Refused("no such trial", intruder.Client.CloseTrialAsync(new TrialEnd(header.TrialId, 1)));
        }

        using var watching = platform.Server.Get<LiveFeed>().Subscribe(world.Device.Id);
        using var watchingOther = platform.Server.Get<LiveFeed>().Subscribe(world.OtherDevice.Id);
        await world.OtherDevice.Client.PublishAsync(new LiveFrame(0, 100, ["a"], 0, [1], []));
        await watchingOther.Frames.ReadAsync(Eventually.Deadline);
        Assert.False(watching.Frames.TryRead(out _));
    }

    [Fact]
    [Slow]
    public async Task Each_page_lets_in_only_whom_it_should()
    {
        await using var world = await AccessWorld.CreateAsync(platform);
        var wrong = new List<string>();
        foreach (
            var (api, role, user, isForeign) in CallersOf(world)
                .Where(caller => !caller.IsForeign || caller.Role == Roles.Clinician)
        )
        {
            await using var browser = user is null ? null : await Dashboard.OpenAsync(platform.Server.Address);
            await (browser?.SignInAsync(user!) ?? Task.CompletedTask);
            foreach (
                var (pattern, rule) in AccessRules
                    .Pages.Append(new("/jobs", new Rule(Roles.None)))
                    .Where(page => browser is null || page.Key != "/jobs")
            )
            {
                var path = await world.PathAsync(pattern, rule);
                if (browser is null)
                {
                    Assert.StartsWith("/sign-in", (await api.SendAsync(HttpMethod.Get, path)).Headers.Location?.PathAndQuery);
                    continue;
                }
                await browser.FollowAsync(path);
                var (opened, html) = (
                    await browser.Page.Locator("main h1").CountAsync() > 0,
                    await browser.Page.Locator("main").InnerHTMLAsync()
                );
                var mayOpen = (rule.Who & role) != 0 && !(isForeign && (rule.Subject != Subject.None || rule.NamesOwnRows));
                if (
                    opened != mayOpen
                    || (isForeign ? world.IsMentionedIn(html) : role != Roles.Clinician && html.Contains(AccessWorld.Secret))
                )
                {
                    wrong.Add($"{pattern} as {(isForeign ? "another clinic's " : "")}{role}: opened {opened}");
                }
            }
            browser?.AssertNoFaults();
        }
        Assert.True(wrong.Count == 0, string.Join('\n', wrong));
    }

    private static IEnumerable<string> MethodsOf<THub>() =>
        typeof(THub)
            .GetMethods(BindingFlags.Public | BindingFlags.Instance | BindingFlags.DeclaredOnly)
            .Select(method => method.Name)
            .Order();

    private static async Task Refused(string cause, Task call) =>
        Assert.Contains(cause, (await Assert.ThrowsAsync<HubException>(() => call)).Message);

    private List<(ApiClient Api, Roles Role, TestUser? User, bool IsForeign)> CallersOf(AccessWorld world)
    {
        IEnumerable<(ApiClient, Roles, TestUser?, bool)> Of(TestClinic clinic, ScriptedDevice device) =>
            new[] { clinic.Administrator, clinic.Engineer, clinic.Clinician }
                .Select(user => (user.Api, user.Caller.Roles, (TestUser?)user, clinic == world.Other))
                .Prepend((stranger with { Token = device.Enrolment.Credential }, Roles.Device, null, clinic == world.Other));
        return [(stranger, Roles.None, null, false), .. Of(world.Other, world.OtherDevice), .. Of(world.Own, world.Device)];
    }
}

using GaitCloud.Domain;
using GaitCloud.Platform.Access;
using GaitCloud.Platform.Storage;
using Microsoft.AspNetCore.SignalR;

namespace GaitCloud.Api.Hubs;

/// <summary>
/// Ends a connection whose token has been revoked since it opened, and passes a refusal's cause on to the client.
/// </summary>
public sealed class HubGuard(TokenService tokens) : IHubFilter
{
    public Task OnConnectedAsync(HubLifetimeContext context, Func<HubLifetimeContext, Task> next)
    {
        context.Context.Items[typeof(Pass)] = new Pass(BearerTokenHandler.TokenOf(context.Context.GetHttpContext()!.Request)!);
        return next(context);
    }

    public async ValueTask<object?> InvokeMethodAsync(
        HubInvocationContext invocationContext,
        Func<HubInvocationContext, ValueTask<object?>> next
    )
    {
        try
        {
            await RecheckAsync(invocationContext.Context);
            return invocationContext.HubMethodArguments.Contains(null)
                ? throw new BadInputException("The message is missing.")
                : await next(invocationContext);
        }
        catch (BadInputException refusal)
        {
            throw new HubException(refusal.Message);
        }
        catch (Exception error) when (Store.IsOutage(error))
        {
            throw new HubException("The server cannot reach its database. Try again shortly.");
        }
    }

    internal async ValueTask RecheckAsync(HubCallerContext connection)
    {
        var pass = (Pass)connection.Items[typeof(Pass)]!;
        if (DateTimeOffset.UtcNow - pass.CheckedAt < AccessSetup.RecheckInterval)
        {
            return;
        }
        pass.CheckedAt = DateTimeOffset.UtcNow;
        if ((await tokens.IdentifyAsync(pass.Token, connection.ConnectionAborted))?.Roles != Caller.From(connection.User).Roles)
        {
            connection.Abort();
            throw new HubException("This credential has been revoked.");
        }
    }

    private sealed class Pass(string token)
    {
        public string Token => token;

        public DateTimeOffset CheckedAt { get; set; } = DateTimeOffset.UtcNow;
    }
}

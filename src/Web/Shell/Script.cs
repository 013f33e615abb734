using Microsoft.AspNetCore.Components;
using Microsoft.JSInterop;

namespace GaitCloud.Web.Shell;

/// <summary>Calls the dashboard's JavaScript modules, and passes over a tab that has closed.</summary>
public static class Script
{
    public static ValueTask<IJSObjectReference> ImportAsync(this IJSRuntime js, string module) =>
        js.InvokeAsync<IJSObjectReference>("import", $"./_content/GaitCloud.Web/js/{module}.js");

    /// <summary>Calls a module's <c>mount</c> on an element. Null if the user left first.</summary>
    public static async Task<IJSObjectReference?> MountAsync(
        this IJSRuntime js,
        string module,
        ElementReference element,
        params object?[] arguments
    )
    {
        try
        {
            await using var browser = await js.ImportAsync("browser");
            return await browser.InvokeAsync<IJSObjectReference>("mount", module, element, arguments);
        }
        catch (Exception error) when (IsGone(error))
        {
            return null;
        }
    }

    /// <summary>Calls a mounted script, unless the tab has closed.</summary>
    public static async Task CallAsync(this IJSObjectReference? mounted, string method, params object?[] arguments)
    {
        try
        {
            await (mounted?.InvokeVoidAsync(method, arguments) ?? ValueTask.CompletedTask);
        }
        catch (Exception error) when (IsGone(error))
        {
            // There is no page left to update.
        }
    }

    public static async ValueTask UnmountAsync(this IJSObjectReference? mounted)
    {
        try
        {
            await mounted.CallAsync("destroy");
            await (mounted?.DisposeAsync() ?? ValueTask.CompletedTask);
        }
        catch (Exception error) when (IsGone(error))
        {
            // The browser has freed it with the tab.
        }
    }

    private static bool IsGone(Exception error) =>
        error is JSDisconnectedException or OperationCanceledException or ObjectDisposedException;
}

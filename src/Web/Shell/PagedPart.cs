using GaitCloud.Platform.Storage;

namespace GaitCloud.Web.Shell;

/// <summary>A page built around one long list.</summary>
public abstract class PagedPart<T> : DashboardPart
{
    private PageRequest request = new(Limit: 25);

    protected Page<T> Rows { get; private set; } = null!;

    protected abstract Task<Page<T>> ListAsync(PageRequest page);

    protected override async Task LoadAsync()
    {
        var asked = request = request with { };
        var rows = await ListAsync(asked);

        // While someone types a search, a slow earlier answer must not replace a later one.
        Rows = ReferenceEquals(asked, request) || Rows is null ? rows : Rows;
    }

    protected Task TurnAsync(PageRequest page)
    {
        request = page;
        return ReloadAsync();
    }

    protected Task RestartAsync() => TurnAsync(request with { Offset = 0 });
}

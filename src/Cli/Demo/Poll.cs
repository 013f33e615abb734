namespace GaitCloud.Cli.Demo;

internal static class Poll
{
    public static async Task<T> UntilAsync<T>(Func<Task<T>> read, Func<T, bool> done, CancellationToken ct)
    {
        while (true)
        {
            if (await read() is var latest && done(latest))
            {
                return latest;
            }
            await Task.Delay(200, ct);
        }
    }
}

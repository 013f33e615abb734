namespace GaitCloud.Cli.Demo;

internal static class Poll
{
    private const int FirstWaitMs = 25;
    private const int LongestWaitMs = 200;

    public static async Task<T> UntilAsync<T>(Func<Task<T>> read, Func<T, bool> done, CancellationToken ct)
    {
        var waitMs = FirstWaitMs;
        while (true)
        {
            if (await read() is var latest && done(latest))
            {
                return latest;
            }
            await Task.Delay(waitMs, ct);
            waitMs = Math.Min(2 * waitMs, LongestWaitMs);
        }
    }
}

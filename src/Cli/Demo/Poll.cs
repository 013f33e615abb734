namespace GaitCloud.Cli.Demo;

internal static class Poll
{
    private const int FirstWaitMs = 25;
    private const int LongestWaitMs = 1000;

    /// <summary>Asks ever less often, since asking takes the processor from the work that it waits for.</summary>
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
            waitMs = Math.Min(waitMs + waitMs / 4, LongestWaitMs);
        }
    }
}

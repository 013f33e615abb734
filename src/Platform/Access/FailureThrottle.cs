using System.Net;
using System.Threading.RateLimiting;

namespace GaitCloud.Platform.Access;

/// <summary>
/// Slows the guessing of passwords and enrolment codes. Only failures count, so a busy clinic behind one address is not held
/// up.
/// </summary>
public sealed class FailureThrottle : IDisposable
{
    public const int FailuresPerMinute = 20;

    private readonly PartitionedRateLimiter<IPAddress> limiter = PartitionedRateLimiter.Create<IPAddress, IPAddress>(address =>
        RateLimitPartition.GetFixedWindowLimiter(address, _ => new FixedWindowRateLimiterOptions
        {
            PermitLimit = FailuresPerMinute,
            Window = TimeSpan.FromMinutes(1),
        })
    );

    public async Task<T> AttemptAsync<T>(IPAddress? from, Func<Task<T>> attempt)
    {
        var address = from ?? IPAddress.None;
        using var probe = limiter.AttemptAcquire(address, permitCount: 0);
        if (!probe.IsAcquired)
        {
            throw new TooManyAttemptsException();
        }
        try
        {
            return await attempt();
        }
        catch (SignInFailedException)
        {
            limiter.AttemptAcquire(address).Dispose();
            throw;
        }
    }

    public void Dispose() => limiter.Dispose();
}

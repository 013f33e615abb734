using System.Collections.Concurrent;

namespace GaitCloud.Agent;

/// <summary>
/// What is wrong at present, by topic. The agent retries for ever, so each trouble is logged only as it begins and ends.
/// </summary>
internal sealed class Problems(Action<string> log)
{
    private readonly ConcurrentDictionary<string, string> byTopic = new();

    public string[] All => [.. byTopic.Values.Order()];

    public void Set(string topic, string message)
    {
        if (byTopic.GetValueOrDefault(topic) != message)
        {
            if (!byTopic.ContainsKey(topic))
            {
                log(message);
            }
            byTopic[topic] = message;
        }
    }

    public void Clear(string topic)
    {
        if (byTopic.TryRemove(topic, out _))
        {
            log($"The {topic} works again.");
        }
    }

    /// <summary>Returns false if the disk refused the action.</summary>
    public bool Try(string topic, string consequence, Action action)
    {
        try
        {
            action();
            Clear(topic);
            return true;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            Set(topic, $"{consequence}: {error.Message}");
            return false;
        }
    }
}

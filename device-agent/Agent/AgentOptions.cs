using GaitCloud.Agent.Link;
using GaitCloud.Formats;

namespace GaitCloud.Agent;

/// <summary>How an agent is to run.</summary>
public sealed record AgentOptions
{
    /// <summary>Without one, the agent only uploads what its spool holds.</summary>
    public DevicePort? Port { get; init; }

    /// <summary>With one, the port carries plain lines of numbers instead of the firmware library's frames.</summary>
    public Profile? Profile { get; init; }

    /// <summary>A pseudonym that holds whatever the server says, for working without a network.</summary>
    public string? Wearer { get; init; }

    /// <summary>Record whenever there is a wearer, not only during a session that the server has started.</summary>
    public bool Record { get; init; }

    /// <summary>Samples beyond this are dropped and show as a gap, as they do on a full disk. 0 leaves it to the disk.</summary>
    public long MaxSpoolBytes { get; init; }

    public TimeSpan UploadInterval { get; init; } = TimeSpan.FromSeconds(2);

    public TimeProvider Time { get; init; } = TimeProvider.System;

    /// <summary>Gets a line when something starts or stops working. No line holds a sample or a wearer.</summary>
    public Action<string> Log { get; init; } = _ => { };
}

using GaitCloud.Domain;
using GaitCloud.Domain.Recordings;

namespace GaitCloud.Protocol;

/// <summary>The number of a joint in the byte formats: three for each kind, in the order left, right, no known side.</summary>
internal static class JointId
{
    private static readonly List<string> Channels =
    [
        .. JointKind.All.SelectMany(joint => new Side?[] { Side.Left, Side.Right, null }.Select(joint.Channel)),
    ];

    public static bool IsKnown(byte id) => id < Channels.Count;

    public static byte Of(string channel)
    {
        JointKind.Of(channel);
        return (byte)Channels.IndexOf(channel);
    }

    public static string Channel(byte id) => IsKnown(id) ? Channels[id] : throw new BadInputException($"There is no joint {id}.");
}

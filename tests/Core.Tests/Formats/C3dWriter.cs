using System.Text;

namespace GaitCloud.Core.Tests.Formats;

/// <summary>Writes small Intel float C3D files at 100 Hz, for cases that no real sample has.</summary>
internal sealed class C3dWriter
{
    private readonly List<byte> parameters = [1, 0x50, 2, 84];
    private readonly List<string> groups = [];

    public C3dWriter Texts(string name, params string[] texts)
    {
        var width = texts.Max(text => text.Length);
        return Add(
            name,
            [
                0xFF,
                2,
                (byte)width,
                (byte)texts.Length,
                .. Encoding.ASCII.GetBytes(string.Concat(texts.Select(text => text.PadRight(width)))),
            ]
        );
    }

    public C3dWriter Floats(string name, params float[] values) =>
        Add(name, [4, 1, (byte)values.Length, .. values.SelectMany(BitConverter.GetBytes)]);

    public C3dWriter Words(string name, params ushort[] values) =>
        Add(name, [2, 1, (byte)values.Length, .. values.SelectMany(BitConverter.GetBytes)]);

    /// <summary>Each frame has x, y, z and a residual for each point.</summary>
    public byte[] ToBytes(int firstFrame, IReadOnlyList<float[]> frames)
    {
        var start = new byte[3 * 512];
        using var header = new BinaryWriter(new MemoryStream(start));
        ushort[] words =
        [
            0x5002,
            (ushort)(frames[0].Length / 4),
            0,
            (ushort)firstFrame,
            (ushort)Math.Min(firstFrame + frames.Count - 1, 65_535),
            0,
        ];
        Array.ForEach(words, header.Write);
        header.Write(-1f);
        header.Write((ushort)4);
        header.Write((ushort)0);
        header.Write(100f);
        parameters.CopyTo(start, 512);
        return [.. start, .. frames.SelectMany(frame => frame).SelectMany(BitConverter.GetBytes)];
    }

    private C3dWriter Add(string name, byte[] value)
    {
        var (group, parameter) = (name.Split(':')[0], name.Split(':')[1]);
        if (!groups.Contains(group))
        {
            groups.Add(group);
            Entry(group, -groups.Count, []);
        }
        Entry(parameter, groups.IndexOf(group) + 1, value);
        return this;
    }

    private void Entry(string name, int group, byte[] value) =>
        parameters.AddRange([
            (byte)name.Length,
            (byte)group,
            .. Encoding.ASCII.GetBytes(name),
            .. BitConverter.GetBytes((ushort)(value.Length + 3)),
            .. value,
            0,
        ]);
}

using System.Runtime.InteropServices;
using GaitCloud.Domain.Gait;
using GaitCloud.Domain.Recordings;

namespace GaitCloud.Platform.Gait;

/// <summary>
/// A trial's events, strides and cycles as bytes, since an hour has too many for JSON to be read within a page's time.
/// They can always be worked out again, so a change of layout needs only a migration that clears them.
/// </summary>
internal static class AnalysisCodec
{
    private const float StepsPerDeg = 100;
    private const byte NoSide = byte.MaxValue;

    public static byte[] EncodeTimeline(TrialAnalysis analysis) =>
        Write(writer =>
        {
            writer.Write(analysis.Events.Count);
            foreach (var (timeS, side, kind, source) in analysis.Events)
            {
                writer.Write(timeS);
                writer.Write([(byte?)side ?? NoSide, (byte)kind, (byte)source]);
            }
            writer.Write(analysis.Strides.Count);
            foreach (var (side, stride, status) in analysis.Strides)
            {
                writer.Write((byte?)side ?? NoSide);
                writer.Write(stride.StartS);
                writer.Write(stride.EndS);
                writer.Write(stride.FootOffS ?? double.NaN);
                writer.Write((byte)status);
            }
        });

    public static (List<FootEvent> Events, List<ReviewedStride> Strides) DecodeTimeline(byte[] bytes)
    {
        using var reader = new BinaryReader(new MemoryStream(bytes));
        FootEvent Event() =>
            new(reader.ReadDouble(), ReadSide(reader), (GaitEventKind)reader.ReadByte(), (StrideSource)reader.ReadByte());
        double? OptionalTime() => reader.ReadDouble() is var timeS && double.IsNaN(timeS) ? null : timeS;
        ReviewedStride Reviewed() =>
            new(
                ReadSide(reader),
                new Stride(reader.ReadDouble(), reader.ReadDouble(), OptionalTime()),
                (StrideStatus)reader.ReadByte()
            );
        var events = ReadList(reader, Event);
        return (events, ReadList(reader, Reviewed));
    }

    public static byte[] EncodeCycles(IReadOnlyList<StrideCycle> cycles) =>
        Write(writer =>
        {
            writer.Write(cycles.Count);
            foreach (var cycle in cycles)
            {
                writer.Write(cycle.Joint);
                writer.Write((byte?)cycle.Side ?? NoSide);
                writer.Write(cycle.StartS);
                Array.ForEach(cycle.AnglesDeg, deg => writer.Write(short.CreateSaturating(MathF.Round(deg * StepsPerDeg))));
            }
        });

    public static List<StrideCycle> DecodeCycles(byte[] bytes)
    {
        using var reader = new BinaryReader(new MemoryStream(bytes));
        var steps = new short[Stride.CyclePoints];
        float[] Angles()
        {
            reader.BaseStream.ReadExactly(MemoryMarshal.AsBytes(steps.AsSpan()));
            return Array.ConvertAll(steps, step => step / StepsPerDeg);
        }
        return ReadList(reader, () => new StrideCycle(reader.ReadString(), ReadSide(reader), reader.ReadDouble(), Angles()));
    }

    private static Side? ReadSide(BinaryReader reader) => reader.ReadByte() is var side and not NoSide ? (Side)side : null;

    private static List<T> ReadList<T>(BinaryReader reader, Func<T> read) =>
        [.. Enumerable.Range(0, reader.ReadInt32()).Select(_ => read())];

    private static byte[] Write(Action<BinaryWriter> write)
    {
        var bytes = new MemoryStream();
        using (var writer = new BinaryWriter(bytes))
        {
            write(writer);
        }
        return bytes.ToArray();
    }
}

using GaitCloud.Platform.Access;
using GaitCloud.Platform.Storage;

namespace GaitCloud.Platform.Imports;

/// <summary>Reads a stored original as a seekable file, one piece at a time, on a database connection of its own.</summary>
internal sealed class OriginalStream(Store store, Upload upload) : Stream
{
    private readonly GaitDb db = store.Open(Caller.Worker(upload.ClinicId), Roles.Worker);
    private (int Index, byte[] Data) loaded = (-1, []);

    public override bool CanRead => true;
    public override bool CanSeek => true;
    public override bool CanWrite => false;
    public override long Length => upload.SizeBytes;
    public override long Position { get; set; }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override int Read(Span<byte> buffer)
    {
        if (Position >= Length)
        {
            return 0;
        }
        var index = (int)(Position / UploadPiece.Bytes);
        if (loaded.Index != index)
        {
            loaded = (index, db.UploadPieces.Where(piece => piece.UploadId == upload.Id && piece.Index == index).Select(piece => piece.Data).Single());
        }
        var rest = loaded.Data.AsSpan((int)(Position % UploadPiece.Bytes));
        var count = Math.Min(rest.Length, buffer.Length);
        rest[..count].CopyTo(buffer);
        Position += count;
        return count;
    }

    public override long Seek(long offset, SeekOrigin origin)
    {
        var target = offset + origin switch { SeekOrigin.Begin => 0, SeekOrigin.Current => Position, _ => Length };
        return Position = target >= 0 ? target : throw new IOException("The file points to a place before its own start.");
    }

    public override void Flush()
    {
    }

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        db.Dispose();
        base.Dispose(disposing);
    }
}

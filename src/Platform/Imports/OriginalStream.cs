using GaitCloud.Formats;
using GaitCloud.Platform.Access;
using GaitCloud.Platform.Storage;

namespace GaitCloud.Platform.Imports;

/// <summary>Reads a stored original as a seekable file, one piece at a time, on a database connection of its own.</summary>
internal sealed class OriginalStream(Store store, Upload upload) : ReadOnlyStream
{
    private readonly GaitDb db = store.Open(Caller.Worker(upload.ClinicId), Roles.Worker);
    private (int Index, byte[] Data) loaded = (-1, []);

    public override long Length => upload.SizeBytes;

    public override int Read(Span<byte> buffer)
    {
        if (Position >= Length)
        {
            return 0;
        }
        var index = (int)(Position / UploadPiece.Bytes);
        if (loaded.Index != index)
        {
            var piece = db
                .UploadPieces.Where(piece => piece.UploadId == upload.Id && piece.Index == index)
                .Select(piece => piece.Data);
            loaded = (index, piece.SingleOrDefault() ?? throw new NotFoundException("original file any more"));
        }
        var rest = loaded.Data.AsSpan((int)(Position % UploadPiece.Bytes));
        var count = Math.Min(rest.Length, buffer.Length);
        rest[..count].CopyTo(buffer);
        Position += count;
        return count;
    }

    protected override void Dispose(bool disposing)
    {
        db.Dispose();
        base.Dispose(disposing);
    }
}

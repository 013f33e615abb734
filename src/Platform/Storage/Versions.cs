namespace GaitCloud.Platform.Storage;

/// <summary>Keeps a save from undoing a change that its author never saw, as from a second tab.</summary>
internal static class Versions
{
    /// <summary>The version after this save. The caller holds the row's lock, and may leave the expected version out.</summary>
    public static int Advance(int present, int? expected, string what)
    {
        if (expected is not null && expected != present)
        {
            throw new ConflictException(
                $"{what} changed after you opened it, so nothing was saved. Load it again, and repeat your change."
            );
        }
        return present + 1;
    }
}

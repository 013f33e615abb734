using GaitCloud.Domain;
using static GaitCloud.Core.Tests.Formats.Files;

namespace GaitCloud.Core.Tests.Formats;

public class FuzzTests
{
    private static readonly byte[] Telling = ",;\t\n\" -.09e:<>/=()"u8.ToArray();

    /// <summary>GAITCLOUD_FUZZ_ROUNDS=5000 runs for a few minutes.</summary>
    private static int Rounds => int.Parse(Environment.GetEnvironmentVariable("GAITCLOUD_FUZZ_ROUNDS") ?? "40");

    public static TheoryData<string> Cases { get; } =
    [.. Directory.GetFiles(ImportCases.Folder).Select(path => Path.GetFileName(path)).Order()];

    [Theory]
    [MemberData(nameof(Cases))]
    public void A_damaged_export_is_read_or_refused_but_never_crashes_the_reader(string name)
    {
        var whole = File.ReadAllBytes(ImportCases.PathOf(name));
        var profile = ImportCases.Readable.Select(row => row.Data).FirstOrDefault(row => row.Item1 == name).Item2;
        for (var seed = 0; seed < Rounds; seed++)
        {
            var file = Damaged(whole, new Random(seed));

            var failure = Record.Exception(() => Convert(file, seed % 2 == 0 ? profile : null));

            Assert.True(failure is null or BadInputException, $"Seed {seed}: {failure}");
        }
    }

    /// <summary>Most of the damage is near the start, where the headers are.</summary>
    private static byte[] Damaged(byte[] whole, Random random)
    {
        var file = whole.ToList();
        for (var changes = random.Next(1, 6); changes > 0 && file.Count > 1; changes--)
        {
            var at = random.Next(random.Next(3) == 0 ? file.Count : Math.Min(600, file.Count));
            var length = random.Next(1, Math.Min(80, file.Count - at) + 1);
            switch (random.Next(6))
            {
                case 0:
                    file.RemoveRange(at, length);
                    break;
                case 1:
                    file.InsertRange(random.Next(at + 1), file.GetRange(at, length));
                    break;
                case 2:
                    file.RemoveRange(at, file.Count - at);
                    break;
                case 3:
                    file[at] = (byte)random.Next(256);
                    break;
                default:
                    file[at] = Telling[random.Next(Telling.Length)];
                    break;
            }
        }
        return [.. file];
    }
}

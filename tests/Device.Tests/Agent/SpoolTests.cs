using GaitCloud.Agent.Spooling;
using GaitCloud.Protocol.Hub;

namespace GaitCloud.Device.Tests.Agent;

public sealed class SpoolTests : IDisposable
{
    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData(-3, 9)]
    [InlineData(4096, 10)]
    public void A_file_that_a_power_cut_tore_or_filled_with_zeros_ends_at_its_last_whole_sample(int growth, int samples)
    {
        using (var file = File.OpenWrite(Record(10)[0]))
        {
            file.SetLength(file.Length + growth);
        }
        using var spool = new Spool(folder.Path);
        Assert.Equal(samples, spool.Trials[0].EndSample);
        Assert.Equal(Enumerable.Range(0, samples).Select(value => (float)value), spool.Trials[0].ReadBatch(100)!.Values);
    }

    [Fact]
    public void A_sample_that_the_disk_damaged_becomes_a_gap()
    {
        var path = Record(3)[0];
        var bytes = File.ReadAllBytes(path);
        bytes[9] ^= 1;
        File.WriteAllBytes(path, bytes);
        using var spool = new Spool(folder.Path);
        Assert.Equal([0, float.NaN, 2], spool.Trials[0].ReadBatch(100)!.Values);
    }

    [Fact]
    public void Samples_that_were_written_together_are_each_read_back_after_a_restart()
    {
        using (var first = new Spool(folder.Path))
        {
            var trial = first.Begin(new TrialHeader(Guid.NewGuid(), null, "wearer", 0, 100, ["a", "b"]));
            trial.Append(0, [1, 2, 3, 4]);
            trial.Append(2, [5, 6]);
            Assert.Throws<ArgumentOutOfRangeException>(() => trial.Append(3, [7, 8, 9]));
        }
        using var spool = new Spool(folder.Path);
        Assert.Equal([1f, 2, 3, 4, 5, 6], spool.Trials[0].ReadBatch(100)!.Values);
    }

    [Fact]
    public void Only_files_that_are_wholly_committed_are_deleted()
    {
        var files = Record(40_000);
        using var spool = new Spool(folder.Path);
        spool.Trials[0].MarkCommitted(39_999);
        Assert.Equal([false, true], files.Select(File.Exists));
        Assert.Equal([39_999f], spool.Trials[0].ReadBatch(100)!.Values);
    }

    [Fact]
    public void A_trial_of_a_later_format_is_named_and_left_alone()
    {
        var samples = Record(3)[0];
        var description = Path.Combine(Path.GetDirectoryName(samples)!, "trial.json");
        File.WriteAllText(description, File.ReadAllText(description).Replace("\"version\": 1", "\"version\": 2"));
        using var spool = new Spool(folder.Path);
        Assert.Contains("spool format 1", Assert.Single(spool.Unreadable));
        Assert.Empty(spool.Trials);
        Assert.True(File.Exists(samples));
    }

    [Fact]
    public void A_gap_at_the_end_of_a_trial_is_noted_even_when_the_disk_takes_no_new_file()
    {
        Assert.SkipUnless(File.Exists("/dev/full"), "This system has no device that is always full.");
        var trialFolder = Path.GetDirectoryName(Record(3)[0])!;
        File.CreateSymbolicLink(Path.Combine(trialFolder, "trial.json.new"), "/dev/full");
        using (var full = new Spool(folder.Path))
        {
            full.Trials[0].End(123_456_789);
        }
        using var reopened = new Spool(folder.Path);
        Assert.Equal(123_456_789, reopened.Trials[0].EndSample);
    }

    /// <summary>Leaves a trial that was never ended, and returns its files.</summary>
    private string[] Record(int samples)
    {
        using var spool = new Spool(folder.Path);
        var trial = spool.Begin(new TrialHeader(Guid.NewGuid(), null, Replay.Wearer, 0, 100, [Legs.Knee]));
        for (var i = 0; i < samples; i++)
        {
            trial.Append(i, [i]);
        }
        return [.. Directory.GetFiles(folder.Path, "*.samples", SearchOption.AllDirectories).Order()];
    }
}

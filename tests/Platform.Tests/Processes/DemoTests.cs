using System.Text.Json.Nodes;

namespace GaitCloud.Platform.Tests.Processes;

[Slow(Weight = 20)]
public class DemoTests
{
    [Fact]
    public async Task The_demo_finishes_the_loop_and_a_second_start_reuses_its_data()
    {
        using var folder = new TempFolder();
        var home = folder.File("home");

        var first = await Child.RunAsync("demo", "--once", "--home", home);
        var second = await Child.RunAsync("demo", "--once", "--home", home);

        Assert.True(first.ExitCode == 0, first.Errors);
        var summary = JsonNode.Parse(first.Output)!;
        Assert.Matches("^[0-9a-f]{64}$", (string?)summary["approved_digest"]);
        Assert.Equal((string?)summary["approved_digest"], (string?)summary["running_digest"]);
        Assert.Equal((30_000, 30_000), ((int)summary["samples_sent"]!, (int)summary["samples_stored"]!));
        Assert.True((double)summary["personal_mae_deg"]! < (double)summary["base_mae_deg"]!);
        Assert.Equal(
            [("knee_flexion_l_deg", true), ("knee_flexion_r_deg", true)],
            summary["legs"]!.AsArray().Select(leg => ((string)leg!["outputs"]![0]!, (bool)leg["running"]!))
        );
        Assert.Equal((0, first.Output), (second.ExitCode, second.Output));
        Assert.DoesNotContain("Importing", second.Errors);
        Assert.False(File.Exists(Path.Combine(home, "postgres", "data", "postmaster.pid")));
    }
}

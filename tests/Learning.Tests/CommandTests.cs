using System.Diagnostics;
using System.Runtime.InteropServices;
using GaitCloud.Domain.Recordings;
using GaitCloud.Formats;

namespace GaitCloud.Learning.Tests;

/// <summary>The commands as a user runs them, through the real executable.</summary>
[Slow]
public sealed class CommandTests : IDisposable
{
    private readonly TempFolder folder = new();

    public CommandTests()
    {
        foreach (var trial in Samples.Group(2, 12))
        {
            Directory.CreateDirectory(folder.File($"data/{trial.Subject}"));
            Write($"data/{trial.Subject}/walk.csv", trial.Recording);
        }
        Write("walk.csv", Samples.Stranger.Walk(4));
    }

    [Fact]
    public void A_trained_and_tuned_model_prints_a_row_for_each_step_on_every_engine()
    {
        Assert.Contains("Runs on the device", Run("train --task knee-forecast --data data --effort 0.001 --out base").Output);
        Run("tune base walk.csv data/P1/walk.csv --out personal");

        var tables = new[] { "", "--engine onnx", "--engine torch" }
            .Select(engine => Table($"predict personal walk.csv {engine}"))
            .ToList();

        var (header, last) = (tables[0][0], tables[0][^1]);
        Assert.Equal(["time_s", "status", "knee_flexion_l_deg+50ms"], header[..3]);
        Assert.Equal((62, "knee_flexion_l_deg+50ms_lo", "knee_flexion_l_deg+1000ms_hi"), (header.Length, header[22], header[^1]));
        Assert.Equal((81, "0.05", "warming_up", "4.0"), (tables[0].Count, tables[0][1][0], tables[0][1][1], last[0]));
        Assert.All(tables, table => Assert.Equal(Numbers(last), Numbers(table[^1]), (a, b) => Math.Abs(a - b) < 0.2));
    }

    [Fact]
    public void A_classifier_prints_its_class_and_empty_cells_until_its_window_is_full()
    {
        Run("train --task activity --model paper-cnn --data data --out model");

        var table = Table("predict model walk.csv");

        Assert.Equal(["time_s", "status", "activity", "confidence"], table[0]);
        Assert.Equal(["0.2", "warming_up", "", ""], table[1]);
        Assert.InRange(double.Parse(table[^1][3]), 0.5, 1);
        Assert.Contains("no device form", Run("predict model walk.csv --engine device", exitCode: 2).Errors);
    }

    [Fact]
    public void Fret_is_set_beside_the_perceptrons_or_the_cause_is_named()
    {
        var command = $"compare-fret data/P1/walk.csv --channel {Samples.Knee} --seeds 1";

        Assert.Matches(@"NRMSE.*\nFReT +0\.\d+ +\d+\.\d+\n(.*NNET.* \d+\.\d+\n){4}$", Run(command).Output);
        Assert.Contains("needs 15.3 s", Run($"{command} --window 100", exitCode: 2).Errors);
    }

    [Fact]
    public void A_reference_is_standard_CSV_within_its_limits()
    {
        Run("train --task gait-trajectory --data data --effort 0.002 --out model");

        var (output, errors) = Run($"correct model walk.csv --strength 50 --limit {Samples.Knee}=10:30:200");

        File.WriteAllText(folder.File("reference.csv"), output);
        var reference = RecordingFile.Read(folder.File("reference.csv"));
        Assert.Equal((6, 2), (reference.Channels.Count, reference.DurationS));
        Assert.All(reference.Require(Samples.Knee).Values, degrees => Assert.InRange(degrees, 10, 30));
        Assert.Contains("Stride time", errors);
    }

    [Fact]
    public void Fret_runs_at_the_files_rate()
    {
        Write("saw.csv", new Recording([new Channel("angle_deg", 40, [.. Enumerable.Range(0, 50).Select(i => i % 8 * 0.1f)])]));

        var table = Table("predict fret saw.csv --channel angle_deg --window 40 --horizon 3");

        Assert.Equal(["time_s", "status", "angle_deg+25ms", "angle_deg+50ms", "angle_deg+75ms"], table[0]);
        Assert.Equal(["0.975", "warming_up", "", "", ""], table[39]);
        Assert.Equal(["1.0", "ok", "0", "0.1", "0.2"], table[40]);
    }

    [Theory]
    [InlineData("train --task knee-forecast --data data --out nowhere/model", "no folder")]
    [InlineData("train --task activity --data data --labels walking,flying --out model", "'flying'")]
    [InlineData("predict walk.csv walk.csv", "not a GaitCloud model file")]
    [InlineData("predict fret walk.csv --channel knee_flexion_l_deg --window 10", "needs --horizon")]
    [InlineData("predict fret walk.csv --channel knee_flexion_l_deg --window 10 --horizon 8", "window of 10")]
    public void Bad_input_exits_2_with_its_cause_and_prints_no_result(string arguments, string cause)
    {
        var (output, errors) = Run(arguments, exitCode: 2);

        Assert.Contains(cause, errors);
        Assert.Empty(output);
    }

    public void Dispose() => folder.Dispose();

    private static IEnumerable<double> Numbers(string[] row) => row[2..].Select(double.Parse);

    private void Write(string name, Recording recording)
    {
        using var file = File.CreateText(folder.File(name));
        StandardCsvWriter.Write(recording, file);
    }

    private List<string[]> Table(string arguments) =>
        [.. Run(arguments).Output.TrimEnd('\n').Split('\n').Select(line => line.Split(','))];

    private (string Output, string Errors) Run(string arguments, int exitCode = 0)
    {
        var program = Path.Combine(
            TestPaths.Repository,
            "artifacts",
            "bin",
            "Cli",
            $"release_{RuntimeInformation.RuntimeIdentifier}",
            "gaitcloud"
        );
        var start = new ProcessStartInfo(program, arguments)
        {
            WorkingDirectory = folder.Path,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        using var process = Process.Start(start)!;
        var errors = process.StandardError.ReadToEndAsync();
        var output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        Assert.True(process.ExitCode == exitCode, $"It exited with {process.ExitCode}: {errors.Result}");
        return (output, errors.Result);
    }
}

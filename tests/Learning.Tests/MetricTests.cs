using GaitCloud.Domain.Metrics;

namespace GaitCloud.Learning.Tests;

public sealed class MetricTests
{
    [Fact]
    public void Time_warping_forgives_a_delay_but_not_an_offset()
    {
        Assert.Equal(0, Distances.TimeWarped([0, 0, 1, 2, 0], [0, 1, 2, 0, 0]));
        Assert.Equal(3, Distances.TimeWarped([1, 1, 1], [2, 2]));
    }

    [Fact]
    public void A_missing_answer_is_wrong_but_no_false_alarm()
    {
        var matrix = new ConfusionMatrix(3);
        foreach (var (truth, answer) in new (int, int?)[] { (0, 0), (0, 0), (0, 1), (0, null), (1, 1) })
        {
            matrix.Add(truth, answer);
        }

        Assert.Equal((0.6, 1, 0.5, 0.5), (matrix.Accuracy, matrix.Precision(0), matrix.Recall(0), matrix.Precision(1)));
        Assert.Equal(2.0 / 3, matrix.MacroF1, 1e-12);
    }

    [Fact]
    public void The_bootstrap_is_not_fooled_by_errors_that_come_in_runs()
    {
        var random = new Random(1);
        var runs = Enumerable.Range(0, 40).SelectMany(_ => Enumerable.Repeat(random.NextDouble(), 25)).ToList();
        var trueWidth = 2 * 1.96 * Math.Sqrt(1.0 / 12 / 40);

        var (blocks, singles) = (BlockBootstrap.Mean(runs, 100), BlockBootstrap.Mean(runs, 1));

        Assert.InRange(blocks.High - blocks.Low, 0.6 * trueWidth, 1.4 * trueWidth);
        Assert.True(singles.High - singles.Low < 0.3 * trueWidth);
        Assert.InRange(blocks.Mean, blocks.Low, blocks.High);
    }
}

namespace GaitCloud.Domain.Metrics;

/// <summary>Counts of what was true against what was answered. A ratio with nothing under it is NaN.</summary>
public sealed class ConfusionMatrix(int classes)
{
    private readonly int[,] counts = new int[classes, classes];
    private readonly int[] truths = new int[classes];

    public int Total => truths.Sum();

    public double Accuracy => (double)Enumerable.Range(0, classes).Sum(label => counts[label, label]) / Total;

    /// <summary>The mean F1 of the classes that occurred.</summary>
    public double MacroF1 => Moments.Of(Enumerable.Range(0, classes).Where(label => truths[label] > 0).Select(F1)).Mean;

    public int this[int truth, int answer] => counts[truth, answer];

    /// <summary>Giving no answer counts as being wrong.</summary>
    public void Add(int truth, int? answer)
    {
        truths[truth]++;
        if (answer is { } given)
        {
            counts[truth, given]++;
        }
    }

    public double Precision(int label) => (double)counts[label, label] / Answers(label);

    public double Recall(int label) => (double)counts[label, label] / truths[label];

    public double F1(int label) => 2.0 * counts[label, label] / (truths[label] + Answers(label));

    private int Answers(int label) => Enumerable.Range(0, classes).Sum(truth => counts[truth, label]);
}

namespace GaitCloud.Domain.Signals;

/// <summary>The correction of Slucock et al. (2025): a straight line from recent forecasts to what then happened.</summary>
public sealed class LineCorrection(int pairs = 100)
{
    /// <summary>Below this variance, in degrees squared, the forecasts are too alike to give a slope.</summary>
    private const double LeastVariance = 1e-3;

    private readonly Queue<(double Forecast, double Truth)> recent = new();

    public void Add(double forecast, double truth)
    {
        recent.Enqueue((forecast, truth));
        if (recent.Count > pairs)
        {
            recent.Dequeue();
        }
    }

    /// <summary>The forecast as it is until enough pairs have been seen.</summary>
    public double Apply(double forecast)
    {
        if (recent.Count < pairs)
        {
            return forecast;
        }
        var (meanX, meanY, meanXx, meanXy) = (0.0, 0.0, 0.0, 0.0);
        foreach (var (x, y) in recent)
        {
            meanX += x / pairs;
            meanY += y / pairs;
            meanXx += x * x / pairs;
            meanXy += x * y / pairs;
        }
        var variance = meanXx - meanX * meanX;
        var slope = variance > LeastVariance ? (meanXy - meanX * meanY) / variance : 1;
        return meanY + slope * (forecast - meanX);
    }
}

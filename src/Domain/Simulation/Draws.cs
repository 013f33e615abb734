namespace GaitCloud.Domain.Simulation;

/// <summary>Random numbers of the shapes that simulation and training need.</summary>
public static class Draws
{
    /// <summary>Evenly from −reach to reach.</summary>
    public static double Within(this Random random, double reach) => (2 * random.NextDouble() - 1) * reach;

    /// <summary>A factor that is as likely to shrink as to grow, by up to about that share.</summary>
    public static double Factor(this Random random, double share) => Math.Exp(random.Within(share));

    public static bool Chance(this Random random, double probability) => random.NextDouble() < probability;

    /// <summary>A normally distributed draw, by the Box-Muller transform.</summary>
    public static double Normal(this Random random, double mean, double deviation) =>
        mean + deviation * Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(Math.Tau * random.NextDouble());
}

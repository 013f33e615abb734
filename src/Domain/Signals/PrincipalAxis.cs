using System.Numerics;

namespace GaitCloud.Domain.Signals;

/// <summary>Finds the direction along which some vectors mostly lie, such as the axis that a gyroscope turns about.</summary>
internal sealed class PrincipalAxis
{
    private double xx,
        xy,
        xz,
        yy,
        yz,
        zz;

    /// <summary>The sum of the vectors' squared lengths.</summary>
    public double Energy => xx + yy + zz;

    public void Add(Vector3 vector, double weight = 1)
    {
        if (float.IsNaN(vector.X + vector.Y + vector.Z))
        {
            return;
        }
        xx += weight * vector.X * vector.X;
        xy += weight * vector.X * vector.Y;
        xz += weight * vector.X * vector.Z;
        yy += weight * vector.Y * vector.Y;
        yz += weight * vector.Y * vector.Z;
        zz += weight * vector.Z * vector.Z;
    }

    /// <summary>A unit vector of either sign, by power iteration from each coordinate axis. Zero if all the vectors were.</summary>
    public Vector3 Find() =>
        Energy > 0 ? new[] { Vector3.UnitX, Vector3.UnitY, Vector3.UnitZ }.Select(Converge).MaxBy(ShareAlong) : Vector3.Zero;

    /// <summary>The share of the energy that lies along a unit vector.</summary>
    public float ShareAlong(Vector3 axis) => Vector3.Dot(axis, Apply(axis));

    private Vector3 Converge(Vector3 axis)
    {
        for (var round = 0; round < 200 && Apply(axis) != Vector3.Zero; round++)
        {
            axis = Vector3.Normalize(Apply(axis));
        }
        return axis;
    }

    private Vector3 Apply(Vector3 axis) =>
        new(
            (float)((xx * axis.X + xy * axis.Y + xz * axis.Z) / Energy),
            (float)((xy * axis.X + yy * axis.Y + yz * axis.Z) / Energy),
            (float)((xz * axis.X + yz * axis.Y + zz * axis.Z) / Energy)
        );
}

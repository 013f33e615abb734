using GaitCloud.Learning.Compiler;

namespace GaitCloud.Device.Tests.Support;

/// <summary>
/// What a <see cref="FloatNetwork"/> means, in doubles and from its definition. It recomputes every layer over all the steps so far,
/// and so shares neither the rings nor the weight layout of the device.
/// </summary>
internal static class FloatReference
{
    /// <summary>The outputs of each layer, by step, then by row of a sequence.</summary>
    public static List<double[][][]> Run(FloatNetwork network, IReadOnlyList<double[]> features)
    {
        var input = features.Select(vector => new[] { vector }).ToArray();
        var layers = new List<double[][][]>();
        foreach (var layer in network.Layers)
        {
            var sources = layer.Sources.Select(source => source == FloatLayer.Input ? input : layers[source]).ToList();
            var vectors = Enumerable
                .Range(0, input.Length)
                .Select(step => sources.SelectMany(source => source[step][0]).ToArray())
                .ToArray();
            double[][] Past(int step, int count, int spacing = 1) =>
                [
                    .. Enumerable
                        .Range(1 - count, count)
                        .Select(back => vectors.ElementAtOrDefault(step + back * spacing) ?? new double[vectors[0].Length]),
                ];
            var carried = layer is LstmLayer streaming && sources[0][0].Length == 1 ? Lstm(streaming, vectors) : null;

            layers.Add([
                .. sources[0]
                    .Select(
                        (rows, step) =>
                            layer switch
                            {
                                DenseLayer dense =>
                                [
                                    Affine(
                                        dense.Weights,
                                        dense.Bias,
                                        dense.Activation,
                                        [.. sources.SelectMany(source => Flatten(source[step], dense.ChannelsFirst))]
                                    ),
                                ],
                                LstmLayer lstm => carried is null ? Lstm(lstm, rows) : [carried[step]],
                                CausalConvLayer conv =>
                                [
                                    Affine(
                                        conv.Weights,
                                        conv.Bias,
                                        conv.Activation,
                                        Flatten(Past(step, conv.Kernel, conv.Dilation), true)
                                    ),
                                ],
                                RunningMeanLayer mean => [Columns(Past(step, mean.Steps), Enumerable.Average)],
                                WindowLayer window => Past(step, window.Steps),
                                ConvLayer conv => Conv(conv, rows),
                                MaxPoolLayer pool =>
                                [
                                    .. rows.Chunk(pool.Size)
                                        .Where(block => pool.KeepPartial || block.Length == pool.Size)
                                        .Select(block => Columns(block, Enumerable.Max)),
                                ],
                                MeanPoolLayer => [Columns(rows, Enumerable.Average)],
                                _ => [rows[^1]],
                            }
                    ),
            ]);
        }
        return layers;
    }

    private static double Sigmoid(double x) => 1 / (1 + Math.Exp(-x));

    private static double[] Columns(double[][] rows, Func<IEnumerable<double>, double> reduce) =>
        [.. rows[0].Select((_, column) => reduce(rows.Select(row => row[column])))];

    private static double[] Flatten(double[][] rows, bool channelsFirst) =>
        channelsFirst
            ? [.. rows[0].SelectMany((_, column) => rows.Select(row => row[column]))]
            : [.. rows.SelectMany(row => row)];

    private static double[] Affine(float[] weights, float[] bias, Activation activation, double[] x) =>
        [
            .. bias.Select((offset, row) => offset + x.Select((value, column) => value * weights[row * x.Length + column]).Sum())
                .Select(sum =>
                    activation switch
                    {
                        Activation.Relu => Math.Max(0, sum),
                        Activation.Sigmoid => Sigmoid(sum),
                        Activation.Tanh => Math.Tanh(sum),
                        _ => sum,
                    }
                ),
        ];

    private static double[][] Conv(ConvLayer conv, double[][] rows)
    {
        var zeros = Enumerable.Repeat(new double[rows[0].Length], conv.Padding).ToArray();
        double[][] padded = [.. zeros, .. rows, .. zeros];
        return
        [
            .. Enumerable
                .Range(0, (padded.Length - conv.Kernel) / conv.Stride + 1)
                .Select(position =>
                    Affine(
                        conv.Weights,
                        conv.Bias,
                        conv.Activation,
                        Flatten([.. padded.Skip(position * conv.Stride).Take(conv.Kernel)], true)
                    )
                ),
        ];
    }

    private static double[][] Lstm(LstmLayer lstm, double[][] rows)
    {
        var units = lstm.Bias.Length / 4;
        var (hidden, cells) = (new double[units], new double[units]);
        return
        [
            .. rows.Select(row =>
            {
                var gates = Affine(lstm.InputWeights, lstm.Bias, Activation.Linear, row)
                    .Zip(Affine(lstm.HiddenWeights, new float[4 * units], Activation.Linear, hidden), (a, b) => a + b)
                    .Chunk(units)
                    .ToArray();
                cells =
                [
                    .. cells.Select((cell, u) => Sigmoid(gates[1][u]) * cell + Sigmoid(gates[0][u]) * Math.Tanh(gates[2][u])),
                ];
                return hidden = [.. cells.Select((cell, u) => Sigmoid(gates[3][u]) * Math.Tanh(cell))];
            }),
        ];
    }
}

using GaitCloud.Domain.Tasks;
using GaitCloud.Inference.Models;
using GaitCloud.Learning.Data;
using GaitCloud.Learning.Networks;
using GaitCloud.Learning.Training;
using static GaitCloud.Domain.Tasks.TaskCatalogue;
using static TorchSharp.torch;

namespace GaitCloud.Learning.Recipes;

/// <summary>How one model of the catalogue is made: what it reads, its network, and how that is trained and fine-tuned.</summary>
internal abstract class Recipe(Func<ModelSignature, Network> createNetwork)
{
    private static readonly Dictionary<(string Task, string Model), Recipe> All = new()
    {
        [(KneeForecast, TaskCatalogue.Stream)] = new KneeStreamRecipe(),
        [(KneeForecast, "paper-lstm")] = new PaperKneeRecipe(units: [64, 32]),
        [(KneeForecast, "paper-lstm-large")] = new PaperKneeRecipe(units: [128, 128, 128, 128]),
        [(GaitTrajectory, TaskCatalogue.Stream)] = new TrajectoryStreamRecipe(),
        [(GaitTrajectory, "paper-fcn")] = new PaperTrajectoryRecipe(
            signature => new TrajectoryFcn(signature),
            batchSize: 32,
            learningRate: 1e-4
        ),
        [(GaitTrajectory, "paper-lstm")] = new PaperTrajectoryRecipe(
            signature => new WindowLstm(signature, [100, 100], dropout: 0),
            batchSize: 256,
            learningRate: 1e-4
        ),
        [(GaitTrajectory, "paper-cnn")] = new PaperTrajectoryRecipe(
            signature => new TrajectoryCnn(signature),
            batchSize: 256,
            learningRate: 1e-4
        ),
        [(GaitTrajectory, "paper-transformer")] = new PaperTrajectoryRecipe(
            signature => new TrajectoryTransformer(signature),
            batchSize: 512,
            learningRate: 1e-3
        ),
        [(Activity, TaskCatalogue.RobustCnn)] = new RobustActivityRecipe(),
        [(Activity, "paper-cnn")] = new PaperActivityRecipe(signature => new ActivityCnn(signature)),
        [(Activity, "paper-lstm")] = new PaperActivityRecipe(signature => new WindowLstm(signature, [100, 100], dropout: 0.2)),
    };

    public static Recipe For(TrainingSettings settings) => All[(settings.Task, settings.ModelName)];

    /// <summary>A model's network, ready to run.</summary>
    public static Network Load(ModelFile model)
    {
        var network = For(model.Card.Settings).CreateNetwork(model.Signature);
        network.LoadWeights(model.TorchWeights);
        network.eval();
        return network;
    }

    public Network CreateNetwork(ModelSignature signature)
    {
        TorchRuntime.UseOnThisThread();
        return createNetwork(signature);
    }

    public abstract ModelSignature Design(TrainingPlan plan, TrainingData data);

    public abstract Course Train(Network network, TrainingData data, double effort);

    public abstract Course Tune(Network network, TrainingData data);

    /// <summary>
    /// The mean of the values whose target is known; a clip that runs past the end of its data has NaN targets there.
    /// </summary>
    protected static Tensor MeanWhereKnown(Tensor targets, Func<Tensor, Tensor> lossAgainst)
    {
        var known = targets.isfinite().to_type(targets.dtype);
        return (lossAgainst(targets.nan_to_num(0)) * known).sum() / known.sum().maximum(tensor(1f));
    }
}

using System.Reflection;
using Xunit.Sdk;
using Xunit.v3;

[assembly: TestCollectionOrderer<SlowClassesFirst>]

namespace GaitCloud.Tests;

/// <summary>A class runs its tests in turn, so one with many slow tests that started late would finish alone, on one core.</summary>
internal sealed class SlowClassesFirst : ITestCollectionOrderer
{
    private static readonly Type[] Classes = Assembly.GetExecutingAssembly().GetExportedTypes();

    public IReadOnlyCollection<T> OrderTestCollections<T>(IReadOnlyCollection<T> testCollections)
        where T : ITestCollection => [.. testCollections.OrderByDescending(collection => WeightOf(collection))];

    private static int WeightOf(ITestCollection collection)
    {
        // xunit names each collection after its class.
        var words = collection.TestCollectionDisplayName.Split(' ');
        var methods = Classes.Where(type => words.Contains(type.FullName)).SelectMany(type => type.GetMethods());
        return methods.Where(method => method.IsDefined(typeof(FactAttribute))).Sum(WeightOf);
    }

    private static int WeightOf(MethodInfo test) =>
        (test.GetCustomAttribute<SlowAttribute>() ?? test.ReflectedType!.GetCustomAttribute<SlowAttribute>())?.Weight ?? 0;
}

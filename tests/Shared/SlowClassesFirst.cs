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
        where T : ITestCollection => [.. testCollections.OrderByDescending(collection => SlowTestsIn(collection))];

    private static int SlowTestsIn(ITestCollection collection)
    {
        // xunit names each collection after its class.
        var words = collection.TestCollectionDisplayName.Split(' ');
        var methods = Classes.Where(type => words.Contains(type.FullName)).SelectMany(type => type.GetMethods());
        return methods.Count(method => method.IsDefined(typeof(FactAttribute)) && (IsSlow(method) || IsSlow(method.ReflectedType!)));
    }

    private static bool IsSlow(MemberInfo member) => member.IsDefined(typeof(SlowAttribute));
}

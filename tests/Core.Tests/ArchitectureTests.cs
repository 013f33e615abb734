using System.Text.RegularExpressions;
using System.Xml.Linq;

namespace GaitCloud.Core.Tests;

public partial class ArchitectureTests
{
    private static readonly Dictionary<string, XDocument> Projects = new[] { "src", "device-agent", "bench" }
        .SelectMany(folder =>
            Directory.GetFiles(
                Path.Combine(TestPaths.Repository, folder),
                "*.csproj",
                new EnumerationOptions { RecurseSubdirectories = true, MaxRecursionDepth = 1 }
            )
        )
        .ToDictionary(path => Path.GetFileNameWithoutExtension(path), XDocument.Load);

    [Fact]
    public void Project_references_are_the_arrows_of_the_architecture_page()
    {
        var drawn =
            from arrow in Arrow().Matches(Doc("architecture.md"))
            from target in arrow.Groups["to"].Value.Split(", ")
            select $"{arrow.Groups["from"]} → {target}";
        var real =
            from project in Projects
            from reference in Included(project.Value, "ProjectReference")
            select $"{project.Key} → {Path.GetFileNameWithoutExtension(reference)}";

        Assert.Equal(drawn.Order(), real.Order());
    }

    [Theory]
    [InlineData("Domain", ".")]
    [InlineData("Agent", "Torch|Npgsql|EntityFramework")]
    [InlineData("Platform", "Torch|Hangfire")]
    [InlineData("Learning", "Npgsql|EntityFramework")]
    public void A_project_does_not_drag_in_what_it_must_do_without(string project, string forbidden)
    {
        static IEnumerable<string> Packages(string name) =>
            Included(Projects[name], "PackageReference")
                .Concat(
                    Included(Projects[name], "ProjectReference")
                        .SelectMany(path => Packages(Path.GetFileNameWithoutExtension(path)))
                );

        Assert.DoesNotContain(Packages(project), package => Regex.IsMatch(package, forbidden));
    }

    [Fact]
    public void Every_package_has_its_licence_listed()
    {
        var packages = Included(XDocument.Load(Path.Combine(TestPaths.Repository, "Directory.Packages.props")), "PackageVersion")
            .Select(name => name.Split("-$(")[0]);

        Assert.All(packages.Where(name => !name.StartsWith("Microsoft.") && !name.StartsWith("System.")), name =>
            Assert.Contains(name, Doc("licences.md"))
        );
    }

    [Fact]
    public void Every_test_that_the_table_of_hazards_names_exists()
    {
        var tests = Directory.GetFiles(Path.Combine(TestPaths.Repository, "tests"), "*Tests.cs", SearchOption.AllDirectories);
        var code = string.Concat(tests.Select(File.ReadAllText));
        var named = Doc("hazards.md").Split('`').Where((_, index) => index % 2 == 1).ToList();

        Assert.NotEmpty(named);
        Assert.All(named, name => Assert.True(code.Contains($" {name}("), name));
    }

    private static string Doc(string name) => File.ReadAllText(Path.Combine(TestPaths.Repository, "docs", name));

    private static IEnumerable<string> Included(XDocument project, string item) =>
        project.Descendants(item).Select(element => (string)element.Attribute("Include")!);

    [GeneratedRegex(@"^(?<from>\w+) +→ (?<to>[\w, ]+)$", RegexOptions.Multiline)]
    private static partial Regex Arrow();
}

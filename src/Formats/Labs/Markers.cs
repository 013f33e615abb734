using GaitCloud.Formats.Mapping;
using GaitCloud.Formats.Sources;
using GaitCloud.Formats.Text;

namespace GaitCloud.Formats.Labs;

/// <summary>The columns of motion-capture markers, named as a C3D file's are.</summary>
internal static class Markers
{
    public static IEnumerable<SourceColumn> Columns(IEnumerable<string> labels, string unit, long line) =>
        from marker in Names.WithoutSubjects([.. labels.Select(label => TextLines.RequireDecoded(Names.Tidy(label), line))])
        from axis in "XYZ"
        let name = $"{marker}/{axis}"
        let angle = KnownNames.PlugInGait(name)
        select new SourceColumn(name, angle is null ? unit : "deg") { Known = angle };
}

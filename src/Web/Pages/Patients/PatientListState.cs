using GaitCloud.Platform.Patients;

namespace GaitCloud.Web.Pages.Patients;

/// <summary>This tab's search, so that Back finds it again. It is kept out of the address, since browsers remember addresses.</summary>
internal sealed class PatientListState
{
    public PatientQuery Query { get; set; } = new();
}

using GaitCloud.Domain.Gait;
using GaitCloud.Platform.Access;
using GaitCloud.Platform.Gait;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace GaitCloud.Api.Routes;

/// <summary>A trial's foot events and their corrections, verdicts on progress, and the measures as CSV.</summary>
internal static class GaitRoutes
{
    public static void MapGait(this RouteGroupBuilder api)
    {
        var group = api.MapGroup("").WithTags("Gait");
        group
            .MapGet("trials/{id}/gait", (TrialGaitService gait, Caller caller, Guid id, CancellationToken ct) =>
                gait.GetAsync(caller, id, ct)
            )
            .WithSummary("A trial's gait measures and doubts, with every foot event, stride and correction");
        group
            .MapPost(
                "trials/{id}/gait/edits",
                (TrialGaitService gait, Caller caller, Guid id, GaitEdit edit, int? expectedVersion, CancellationToken ct) =>
                    gait.CorrectAsync(caller, id, edit, expectedVersion, ct).NoContent()
            )
            .WithSummary("Add, move or delete a foot event, or leave out or restore a stride");
        group
            .MapDelete(
                "trials/{id}/gait/edits/last",
                (TrialGaitService gait, Caller caller, Guid id, int? expectedVersion, CancellationToken ct) =>
                    gait.UndoAsync(caller, id, expectedVersion, ct).NoContent()
            )
            .WithSummary("Undo a trial's latest correction");
        group
            .MapPut("trials/{id}/walk", (TrialGaitService gait, Caller caller, Guid id, WalkDetails walk, CancellationToken ct) =>
                gait.DescribeAsync(caller, id, walk, ct).NoContent()
            )
            .WithSummary("Replace a trial's condition, such as assisted, and the distance walked");
        group
            .MapGet("patients/{id}/verdicts", (GaitService gait, Caller caller, Guid id, CancellationToken ct) =>
                gait.JudgeProgressAsync(caller, id, ct)
            )
            .WithSummary("Whether a patient's gait has improved in each condition, and whether assistance helps");
        group
            .MapGet("patients/{id}/measures", (MeasuresExport export, Caller caller, Guid id, CancellationToken ct) =>
                export.CsvAsync(caller, id, ct).File(ct)
            )
            .WithSummary("A patient's gait measures as CSV");
        group
            .MapGet("measures", (MeasuresExport export, Caller caller, CancellationToken ct) =>
                export.CsvAsync(caller, null, ct).File(ct)
            )
            .WithSummary("The whole clinic's gait measures as CSV, under pseudonyms");
        group
            .MapGet("typical-groups", (GaitService gait, Caller caller, CancellationToken ct) =>
                gait.TypicalGroupsAsync(caller, ct)
            )
            .WithSummary("The names of the clinic's typical groups, the main one first");
    }
}

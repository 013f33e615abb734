using GaitCloud.Platform;
using GaitCloud.Platform.Access;
using GaitCloud.Platform.Imports;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Routing;

namespace GaitCloud.Api.Routes;

internal static class ImportRoutes
{
    public static void MapImports(this RouteGroupBuilder api)
    {
        var group = api.MapGroup("uploads").WithTags("Imports");
        group.MapGet("", (UploadService uploads, Caller caller, Guid? patientId, [AsParameters] Paging page, CancellationToken ct) =>
                uploads.ListAsync(caller, patientId, page, ct))
            .WithSummary("List uploaded files, newest first");
        group.MapPost("", (
                UploadService uploads, Caller caller, HttpRequest request, string path, Guid? patientId, DateOnly? date,
                bool? consents, bool? typical, bool? simulated, CancellationToken ct) =>
            {
                var options = new ImportOptions
                {
                    PatientId = patientId,
                    Date = date,
                    Consents = consents == true,
                    Typical = typical == true,
                    Simulated = simulated == true,
                };
                return uploads.ReceiveAsync(caller, path, request.Body, options, ct).Created(upload => $"uploads/{upload.Id}");
            })
            .WithMetadata(new RequestSizeLimitAttribute(UploadService.MaxFileBytes))
            .Accepts<Stream>(Download.Binary, "*/*")
            .WithSummary("Upload a file as the request's body; a worker then imports it");
        group.MapGet("{id}", (UploadService uploads, Caller caller, Guid id, CancellationToken ct) => uploads.GetAsync(caller, id, ct))
            .WithSummary("What became of a file");
        group.MapDelete("{id}", (UploadService uploads, Caller caller, Guid id, CancellationToken ct) => uploads.DiscardAsync(caller, id, ct).NoContent())
            .WithSummary("Discard a file that could not be imported");
    }
}

using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.OpenApi;
using Microsoft.OpenApi;

namespace GaitCloud.Api;

/// <summary>What the OpenAPI document cannot learn from the routes themselves.</summary>
internal static class OpenApiDescription
{
    private const string Bearer = "bearer";
    private const string Problem = nameof(ProblemDetails);

    public static void Configure(OpenApiOptions options)
    {
        options.AddDocumentTransformer(
            async (document, context, ct) =>
            {
                document.Info = new OpenApiInfo { Title = "GaitCloud", Version = "1" };
                document.Servers = [];
                document.AddComponent<IOpenApiSecurityScheme>(
                    Bearer,
                    new OpenApiSecurityScheme { Type = SecuritySchemeType.Http, Scheme = Bearer }
                );
                document.AddComponent<IOpenApiSchema>(
                    Problem,
                    await context.GetOrCreateSchemaAsync(typeof(ProblemDetails), null, ct)
                );
            }
        );
        options.AddOperationTransformer(
            (operation, context, _) =>
            {
                if (!context.Description.ActionDescriptor.EndpointMetadata.OfType<IAllowAnonymous>().Any())
                {
                    operation.Security =
                    [
                        new OpenApiSecurityRequirement { [new OpenApiSecuritySchemeReference(Bearer, context.Document)] = [] },
                    ];
                }
                operation.Responses!["default"] = new OpenApiResponse
                {
                    Description = "A refusal. Its detail names the cause.",
                    Content = new Dictionary<string, OpenApiMediaType>
                    {
                        ["application/problem+json"] = new() { Schema = new OpenApiSchemaReference(Problem, context.Document) },
                    },
                };
                return Task.CompletedTask;
            }
        );
    }
}

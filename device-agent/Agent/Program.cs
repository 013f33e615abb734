using System.CommandLine;
using GaitCloud.Agent.Commands;
using GaitCloud.Domain;

const int BadInputExitCode = 2;

var parsed = AgentCommands.Create().Parse(args);
try
{
    if (parsed.Errors.Count > 0)
    {
        throw new BadInputException(
            $"{string.Join(' ', parsed.Errors.Select(error => error.Message))} Add --help to see the usage."
        );
    }
    return await parsed.InvokeAsync(
        new InvocationConfiguration
        {
            EnableDefaultExceptionHandler = false,
            ProcessTerminationTimeout = TimeSpan.FromSeconds(15),
        }
    );
}
catch (Exception error) when (error is BadInputException or IOException or UnauthorizedAccessException)
{
    Console.Error.WriteLine($"gaitcloud-agent: {error.Message}");
    return BadInputExitCode;
}
catch (OperationCanceledException)
{
    return 130;
}

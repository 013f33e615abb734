namespace GaitCloud.Domain.Evaluations;

public enum GateOutcome
{
    Passed,
    Worse,
    TooLittleEvidence,
}

/// <summary>
/// Whether a candidate may be approved for a patient, judged on their unseen data. Explanation is in a clinician's words.
/// Errors are in Unit, and lower is better.
/// </summary>
public sealed record GateVerdict(
    GateOutcome Outcome,
    string Explanation,
    string Unit,
    double CandidateError,
    double BaseError,
    double? RunningError,
    double EvidenceS,
    Evaluation Details
);

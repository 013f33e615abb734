using GaitCloud.Domain.Gait;

namespace GaitCloud.Web.Pages.Recording;

/// <summary>A click or a drag on a trial's chart: the event whose line it began on, if any, and the time at which it ended.</summary>
public sealed record ChartGesture(FootEvent? Event, double TimeS);

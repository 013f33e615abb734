using System.Runtime.InteropServices;
using GaitCloud.Domain.Recordings;
using GaitCloud.Platform.Fleet;
using GaitCloud.Platform.Live;
using GaitCloud.Protocol.Hub;
using GaitCloud.Web.Parts;
using GaitCloud.Web.Shell;
using Microsoft.AspNetCore.Components;
using Microsoft.JSInterop;

namespace GaitCloud.Web.Pages.Recording;

public sealed partial class LiveView
{
    private static readonly TimeSpan StaleAfter = TimeSpan.FromSeconds(2);

    private static readonly Dictionary<string, (Tone Tone, string Text)> Meanings = new()
    {
        ["warming_up"] = (Tone.Busy, "Warming up"),
        ["sensor_fault"] = (Tone.Bad, "Sensor fault"),
        ["fallback"] = (Tone.Caution, "FReT, no model"),
        ["limited"] = (Tone.Caution, "Held within limits"),
        ["low_confidence"] = (Tone.Caution, "Unsure"),
        ["ok"] = (Tone.Good, "Confident"),
    };

    private DateTimeOffset? openedAt;
    private ElementReference chartHost;
    private ElementReference legs;
    private LiveFrame? frame;
    private LiveOutput? output;
    private DateTimeOffset? lastFrameAt;
    private string? chosen;
    private string? channel;

    [Parameter, EditorRequired]
    public DeviceView Device { get; set; } = null!;

    [Parameter]
    public bool WithShadow { get; set; }

    [Inject]
    private LiveService Live { get; set; } = null!;

    [Inject]
    private IJSRuntime Js { get; set; } = null!;

    protected override bool KeepFresh => true;

    private bool IsStale => Viewer.Now - (lastFrameAt ?? openedAt) > StaleAfter;

    /// <summary>
    /// The device judges the channels that its model reads; any other counts as faulty while it sends no numbers.
    /// </summary>
    private List<string> FaultyChannels =>
        frame is null
            ? []
            :
            [
                .. frame.Channels.Where(
                    (name, column) =>
                        output?.FaultyChannels.Contains(name) == true
                        || (
                            frame.Values.Length > 0
                            && !float.IsFinite(frame.Values[column])
                            && !float.IsFinite(frame.Values[^(frame.Channels.Length - column)])
                        )
                ),
            ];

    protected override async Task OnAfterRenderAsync(bool firstRender)
    {
        if (!firstRender)
        {
            return;
        }
        openedAt = Viewer.Now;
        IJSObjectReference? chart = null;
        try
        {
            // Waiting for the browser to take each frame is what lets this viewer's queue drop frames when it falls behind.
            await foreach (var update in await Live.WatchAsync(Caller, Device.Id, Ct))
            {
                (frame, lastFrameAt) = (update.Frame, Viewer.Now);
                output = frame.Outputs.LastOrDefault() ?? output;
                if (WantedChannel(frame) is var wanted && wanted != channel)
                {
                    await chart.UnmountAsync();
                    channel = wanted;
                    var name = ChannelName.Parse(channel);
                    chart = await Js.MountAsync(
                        "live",
                        chartHost,
                        legs,
                        new
                        {
                            channel,
                            YLabel = Words.Axis(name),
                            WithShadow,
                        }
                    );
                    StateHasChanged();
                }
                var samples = MemoryMarshal.AsBytes(frame.Values.AsSpan()).ToArray();
                await chart.CallAsync(
                    "push",
                    new
                    {
                        frame.RateHz,
                        frame.Channels,
                        frame.FirstSample,
                        samples,
                        frame.Outputs,
                        update.Shadow,
                    }
                );
            }
        }
        catch (OperationCanceledException)
        {
            // The user has left.
        }
        await chart.UnmountAsync();
    }

    private string WantedChannel(LiveFrame latest) =>
        latest.Channels.FirstOrDefault(name => name == chosen)
        ?? latest
            .Channels.Where(name => name.StartsWith(ChannelName.Knee))
            .MinBy(name =>
                output?.Forecasts.Any(forecast => forecast.Channel == name) == true ? 0
                : name == channel ? 1
                : 2
            )
        ?? latest.Channels[0];
}

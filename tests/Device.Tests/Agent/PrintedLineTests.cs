using System.Net;
using System.Net.Sockets;
using System.Text;
using GaitCloud.Agent;
using GaitCloud.Agent.Link;
using GaitCloud.Formats;

namespace GaitCloud.Device.Tests.Agent;

public class PrintedLineTests : AgentBench
{
    private static readonly Profile Sketch = Profile.Parse(
        """
        {
          "rate_hz": 100,
          "header": ["millis", "pot", "spare"],
          "columns": { "pot": { "channel": "knee_flexion_l_deg", "scale": -0.5, "offset": 100 }, "spare": { "ignore": true } }
        }
        """
    );

    [Fact]
    public async Task Lines_are_recorded_through_a_profile_with_what_was_lost_as_a_gap_and_a_new_trial_after_the_cable_is_pulled()
    {
        using var board = new TcpListener(IPAddress.Loopback, 0);
        board.Start();
        StartAgent(
            new AgentOptions
            {
                Port = new DevicePort($"tcp:{board.LocalEndpoint}"),
                Profile = Sketch,
                Wearer = "P1",
                Record = true,
            }
        );

        using (var cable = await board.AcceptSocketAsync(Patience))
        {
            await cable.SendAsync("90,99,0\r\nIMU 1 is ready\r\n1000,200,0\r\n1010,1"u8.ToArray());
            await cable.SendAsync("90,0\r\n1020,18\r\n1030,ERROR,0\r\n1040,160,0\r\n1040,160,0\r\n"u8.ToArray());
            await UntilAsync(() => Server.Trials.Values.Any(trial => trial.Rows.Count == 5));
        }
        using var again = await board.AcceptSocketAsync(Patience);
        for (var millis = 0; !Server.Reported.Connected || Server.Trials.Count < 2 || Server.Live.IsEmpty; millis += 10)
        {
            await again.SendAsync(Encoding.ASCII.GetBytes($"\n{millis},100,0\n"));
            await Task.Delay(10, Patience);
        }

        var trials = Server.Trials.Values.OrderBy(trial => trial.Header.StartedAtUnixMs).ToList();
        Assert.Equal([0, 5, null, float.NaN, 20], trials[0].Rows.Select(row => row?.Single()));
        Assert.Equal(
            ("P1", 100, "knee_flexion_l_deg"),
            (trials[0].Header.Wearer, trials[0].Header.RateHz, trials[0].Header.Channels.Single())
        );
        Assert.Equal((null, 100), (Server.Reported.HardwareId, Server.Reported.RateHz));
        Assert.Equal(0, again.Available);
    }

    [Fact]
    public void A_profile_without_a_rate_is_refused_before_anything_starts()
    {
        var refusal = Assert.Throws<BadInputException>(() =>
            DeviceAgent.Start(Home, new AgentOptions { Profile = Sketch with { RateHz = null } })
        );

        Assert.Contains("rate_hz", refusal.Message);
    }
}

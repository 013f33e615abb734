using System.Collections.Concurrent;
using GaitCloud.Protocol.Frames;

namespace GaitCloud.Agent.Link;

/// <summary>Frames over one open port. A request is repeated until its result comes, so a damaged frame costs only time.</summary>
public sealed class DeviceLink : IAsyncDisposable
{
    private const int Attempts = 10;
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(1);

    private readonly Stream stream;
    private readonly Action<Frame> onFrame;
    private readonly SemaphoreSlim writing = new(1);
    private readonly ConcurrentDictionary<ushort, TaskCompletionSource<RequestResult>> awaited = new();
    private readonly CancellationTokenSource closing = new();
    private int framesSent = Random.Shared.Next();
    private long bytesRead;

    /// <param name="onFrame">Gets every frame but results, in order, and before any result that followed it.</param>
    public DeviceLink(Stream stream, Action<Frame> onFrame)
    {
        this.stream = stream;
        this.onFrame = onFrame;
        Reading = Task.Run(ReadAsync);
    }

    /// <summary>Fails when the port does.</summary>
    public Task Reading { get; }

    public Task SendAsync(FrameType type, byte[] payload, CancellationToken cancel) =>
        WriteAsync(Numbered(type, payload), cancel);

    public async Task<RequestResult> RequestAsync(FrameType type, byte[] payload, CancellationToken cancel)
    {
        var frame = Numbered(type, payload);
        var result = awaited[frame.Number] = new TaskCompletionSource<RequestResult>(
            TaskCreationOptions.RunContinuationsAsynchronously
        );
        try
        {
            var bytesBefore = Interlocked.Read(ref bytesRead);
            for (var attempt = 0; attempt < Attempts; attempt++)
            {
                await WriteAsync(frame, cancel);
                await ((Task)Task.WhenAny(result.Task, Reading).WaitAsync(Patience, cancel)).ConfigureAwait(
                    ConfigureAwaitOptions.SuppressThrowing
                );
                cancel.ThrowIfCancellationRequested();
                if (result.Task.IsCompleted)
                {
                    return await result.Task;
                }
                if (Reading.IsCompleted)
                {
                    await Reading;
                }
            }
            throw new IOException(
                Interlocked.Read(ref bytesRead) == bytesBefore
                    ? "The device does not answer."
                    : "Bytes arrive, but no answer: check the baud rate, and that the firmware passes what it receives to gc_receive."
            );
        }
        finally
        {
            awaited.TryRemove(frame.Number, out _);
        }
    }

    public async ValueTask DisposeAsync()
    {
        await closing.CancelAsync();
        await stream.DisposeAsync().AsTask().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await Reading.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        closing.Dispose();
    }

    private Frame Numbered(FrameType type, byte[] payload) => new(type, (ushort)Interlocked.Increment(ref framesSent), payload);

    private async Task WriteAsync(Frame frame, CancellationToken cancel)
    {
        await writing.WaitAsync(cancel);
        try
        {
            await stream.WriteAsync(frame.ToBytes(), cancel).AsTask().WaitAsync(Attempts * Patience, cancel);
        }
        finally
        {
            writing.Release();
        }
    }

    private async Task ReadAsync()
    {
        var decoder = new FrameDecoder();
        var buffer = new byte[16 * 1024];
        while (await stream.ReadAsync(buffer, closing.Token) is var count and > 0)
        {
            Interlocked.Add(ref bytesRead, count);
            foreach (var frame in decoder.Decode(buffer.AsSpan(0, count)))
            {
                if (frame.Type != FrameType.Result)
                {
                    onFrame(frame);
                }
                else if (
                    RequestResult.Read(frame.Payload) is var result
                    && awaited.TryGetValue(result.RequestNumber, out var waiting)
                )
                {
                    waiting.TrySetResult(result);
                }
            }
        }
        throw new IOException("The device closed the connection.");
    }
}

using System.Runtime.InteropServices;
using GaitCloud.Inference.Engines;
using TorchSharp;

namespace GaitCloud.Learning;

/// <summary>How Torch uses this process's threads and memory.</summary>
internal static class TorchRuntime
{
    // The parameters of glibc's mallopt.
    private const int TrimThreshold = -1;
    private const int TopPad = -2;
    private const int MostMappings = -4;

    private const int ThreadHeapBytes = 64 << 20;

    // Every update frees its tensors and allocates them again. By default each large one goes back to the kernel, and faulting
    // its pages in again can cost more than the arithmetic. So freed memory is kept, and blocks too large for that use huge pages.
    static TorchRuntime()
    {
        if (OperatingSystem.IsLinux())
        {
            _ = SetAllocatorOption(MostMappings, 0);
            _ = SetAllocatorOption(TrimThreshold, int.MaxValue);
            _ = SetAllocatorOption(TopPad, ThreadHeapBytes);
            NativeEnvironment.Set("THP_MEM_ALLOC_ENABLE", "1");
        }
    }

    /// <summary>These networks are too small to gain from more threads, and a worker runs several trainings side by side.</summary>
    public static void UseOnThisThread() => torch.set_num_threads(1);

    /// <summary>Hands the memory that a training kept back to the system.</summary>
    public static void ReleaseMemory()
    {
        if (OperatingSystem.IsLinux())
        {
            _ = TrimAllocator(0);
        }
    }

    [DllImport("libc", EntryPoint = "mallopt")]
    private static extern int SetAllocatorOption(int option, int value);

    [DllImport("libc", EntryPoint = "malloc_trim")]
    private static extern int TrimAllocator(nuint keptBytes);
}

#include <stdlib.h>

#include "../rig/clock.h"

void board_clock_start(void) {}

uint32_t board_clock(void)
{
    /* Naming Zicsr in -march would match none of the toolchain's 32-bit libraries. */
    uint32_t instructions;
    __asm__ volatile(".option push\n.option arch,+zicsr\ncsrr %0, minstret\n.option pop" : "=r"(instructions));
    return instructions;
}

uintptr_t board_stack_pointer(void)
{
    uintptr_t pointer;
    __asm__ volatile("mv %0, sp" : "=r"(pointer));
    return pointer;
}

/* The timer is tried on the Cortex-M7 and on the host. */
void board_start_timer(void (*tick)(void))
{
    (void)tick;
    exit(EXIT_FAILURE);
}

void board_await_tick(void) {}

uint32_t board_stop_timer(void)
{
    return 0;
}

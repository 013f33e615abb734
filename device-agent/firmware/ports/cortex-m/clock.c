/* Timer 0 of the MPS2 boards counts down at 25 MHz, and QEMU's "-icount shift=7" makes each instruction last 128 ns. */
#include "../rig/clock.h"

typedef struct {
    volatile uint32_t control;
    volatile uint32_t value;
    volatile uint32_t reload;
} timer;

#define TIMER ((timer *)0x40000000)

void board_clock_start(void)
{
    TIMER->reload = UINT32_MAX;
    TIMER->value = UINT32_MAX;
    TIMER->control = 1;
}

uint32_t board_clock(void)
{
    return ~TIMER->value;
}

uintptr_t board_stack_pointer(void)
{
    uintptr_t pointer;
    __asm__ volatile("mov %0, sp" : "=r"(pointer));
    return pointer;
}

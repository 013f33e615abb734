/* Timer 0 of the MPS2 boards counts down at 25 MHz, and QEMU's "-icount shift=7" makes each instruction last 128 ns. */
#include <stdbool.h>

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

/* SysTick counts the same 25 MHz. It remembers only one pending interrupt, so a tick that is held up for too long is lost. */
#define SYSTICK ((timer *)0xE000E010)
#define COUNTS_PER_TICK 25000U
#define SYSTICK_ON 7U

static void (*on_tick)(void);
static uint32_t timer_started;
static volatile bool has_ticked;

/* The name by which picolibc's vector table knows it. */
void arm_systick_isr(void);

void arm_systick_isr(void)
{
    on_tick();
    has_ticked = true;
}

void board_start_timer(void (*tick)(void))
{
    on_tick = tick;
    /* SysTick has its reload value where the other timers have their count. */
    SYSTICK->value = COUNTS_PER_TICK - 1;
    SYSTICK->reload = 0;
    timer_started = board_clock();
    SYSTICK->control = SYSTICK_ON;
}

void board_await_tick(void)
{
    /* Not wfi, in which QEMU's counted clock skips a period. */
    has_ticked = false;
    while (!has_ticked) {
    }
}

uint32_t board_stop_timer(void)
{
    SYSTICK->control = 0;
    return (board_clock() - timer_started) / COUNTS_PER_TICK;
}

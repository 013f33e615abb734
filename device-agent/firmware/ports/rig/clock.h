/* What each target's port gives the benchmarks. */
#ifndef RIG_CLOCK_H
#define RIG_CLOCK_H

#include <stdint.h>

void board_clock_start(void);

/* Nanoseconds on the host, instructions on RV32, and 3.2 ticks an instruction on Arm. Only differences have meaning. */
uint32_t board_clock(void);

/* The caller's, or 0 where the memory below it may not be touched. */
uintptr_t board_stack_pointer(void);

/* Calls tick a thousand times a second, from an interrupt or a thread. Stopping returns how many times that should have been. */
void board_start_timer(void (*tick)(void));
void board_await_tick(void);
uint32_t board_stop_timer(void);

#endif

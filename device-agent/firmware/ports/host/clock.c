#include "../rig/clock.h"

#include <time.h>

void board_clock_start(void) {}

uint32_t board_clock(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint32_t)now.tv_sec * 1000000000U + (uint32_t)now.tv_nsec;
}

uintptr_t board_stack_pointer(void)
{
    return 0;
}

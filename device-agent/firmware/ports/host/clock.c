#include "../rig/clock.h"

#define TICK_US 1000

#include <pthread.h>
#include <time.h>
#include <unistd.h>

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

/* A thread stands in for the interrupt. Nothing orders it with the main one, so that ThreadSanitizer sees only the library's
 * order. */
static pthread_t timer;
static void (*on_tick)(void);
static uint32_t ticks;
static int is_stopping;

static void *run_timer(void *unused)
{
    while (!__atomic_load_n(&is_stopping, __ATOMIC_RELAXED)) {
        on_tick();
        __atomic_store_n(&ticks, __atomic_load_n(&ticks, __ATOMIC_RELAXED) + 1, __ATOMIC_RELAXED);
        usleep(TICK_US);
    }
    return unused;
}

void board_start_timer(void (*tick)(void))
{
    on_tick = tick;
    pthread_create(&timer, NULL, run_timer, NULL);
}

void board_await_tick(void)
{
    uint32_t before = __atomic_load_n(&ticks, __ATOMIC_RELAXED);
    while (__atomic_load_n(&ticks, __ATOMIC_RELAXED) == before) {
        usleep(TICK_US / 4);
    }
}

uint32_t board_stop_timer(void)
{
    __atomic_store_n(&is_stopping, 1, __ATOMIC_RELAXED);
    pthread_join(timer, NULL);
    return ticks;
}

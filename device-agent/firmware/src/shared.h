/* A word that one side writes and the other reads. Only loads and stores are used, which every 32-bit processor does whole. */
#ifndef GC_SHARED_H
#define GC_SHARED_H

#include <stdint.h>

typedef struct {
    volatile uint32_t word;
} gc_shared;

/* Both are sequentially consistent. Without GCC's built-ins that holds on one core, where an interrupt is all that pre-empts. */
static inline uint32_t gc_get(const gc_shared *shared)
{
#ifdef __GNUC__
    return __atomic_load_n(&shared->word, __ATOMIC_SEQ_CST);
#else
    return shared->word;
#endif
}

static inline void gc_set(gc_shared *shared, uint32_t value)
{
#if defined(__riscv) && !defined(__riscv_atomic)
    /* GCC 12 makes an atomic store of an instruction that this processor lacks. */
    __atomic_thread_fence(__ATOMIC_SEQ_CST);
    shared->word = value;
    __atomic_thread_fence(__ATOMIC_SEQ_CST);
#elif defined(__GNUC__)
    __atomic_store_n(&shared->word, value, __ATOMIC_SEQ_CST);
#else
    shared->word = value;
#endif
}

#endif

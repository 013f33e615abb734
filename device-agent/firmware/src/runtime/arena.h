/* Hands out the caller's memory. Nothing is freed: the next model starts again from the beginning. */
#ifndef GC_ARENA_H
#define GC_ARENA_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

typedef struct {
    uint8_t *next;
    size_t left;
    bool exhausted;
} gc_arena;

/* Returns zeroed memory aligned to 8 bytes. Check exhausted before using any of it. */
static inline void *gc_take(gc_arena *arena, uint64_t size)
{
    uint8_t *taken = arena->next;
    size = (size + 7) & ~(uint64_t)7;
    if (size > arena->left) {
        arena->exhausted = true;
        return taken;
    }
    arena->next += size;
    arena->left -= (size_t)size;
    return memset(taken, 0, (size_t)size);
}

#endif

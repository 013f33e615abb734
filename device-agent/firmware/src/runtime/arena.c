#include "arena.h"

void *gc_take(gc_arena *arena, uint64_t size)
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

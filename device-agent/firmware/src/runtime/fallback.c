#include "fallback.h"

#include "fixed.h"

#define RAW(degrees) ((degrees) * (1 << GC_ANGLE_BITS))

const gc_sensor gc_joint_sensor = {
    .fraction_bits = GC_ANGLE_BITS,
    .fault_steps = 10,
    .moving_change = RAW(2),
    .low = RAW(-90),
    .high = RAW(190),
};

gc_fallback *gc_fallback_start(const gc_config *config, gc_arena *arena)
{
    gc_arena tried = *arena;
    gc_fallback *fallback = gc_take(&tried, sizeof *fallback);
    if (!tried.exhausted) {
        gc_fret_start(&fallback->fret, gc_fallback_window(config), gc_fallback_horizon(config), &tried);
        fallback->angles.newest = fallback->angles.spare = gc_take(&tried, sizeof(int16_t) * fallback->fret.horizon);
    }
    if (tried.exhausted) {
        return NULL;
    }
    *arena = tried;
    return fallback;
}

int16_t *gc_fallback_step(gc_fallback *fallback, int16_t angle)
{
    gc_fret_push(&fallback->fret, angle);
    fallback->filled = (uint8_t)gc_min(fallback->filled + 1, fallback->fret.window);
    if (fallback->filled < fallback->fret.window) {
        return NULL;
    }
    int16_t *angles = gc_buffers_swap(&fallback->angles);
    gc_fret_forecast(&fallback->fret, angles);
    return angles;
}

/* What covers a joint while no model does: FReT on its angle, at 20 Hz. FallbackEvaluator.cs does the same. */
#ifndef GC_FALLBACK_H
#define GC_FALLBACK_H

#include "fret.h"
#include "step.h"

#define GC_FALLBACK_RATE_MILLIHERTZ 20000
#define GC_FALLBACK_WINDOW 40
#define GC_FALLBACK_HORIZON 14

/* What the compiler gives a joint angle at that rate. */
extern const gc_sensor gc_joint_sensor;

/* One joint's. */
typedef struct {
    gc_fret fret;
    gc_buffers angles;
    uint8_t filled; /* How many steps in a row the window holds. */
} gc_fallback;

static inline uint8_t gc_fallback_window(const gc_config *config)
{
    return config->fallback_window != 0 ? config->fallback_window : GC_FALLBACK_WINDOW;
}

static inline uint8_t gc_fallback_horizon(const gc_config *config)
{
    return config->fallback_horizon != 0 ? config->fallback_horizon : GC_FALLBACK_HORIZON;
}

/* Returns NULL, and takes nothing, if there is no room. */
gc_fallback *gc_fallback_start(const gc_config *config, gc_arena *arena);

/* Takes the angle of a step. Returns the forecasts, before the limits, or NULL until the window is full. */
int16_t *gc_fallback_step(gc_fallback *fallback, int16_t angle);

#endif

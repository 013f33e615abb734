/* What runs while no model does: FReT on each joint angle, at 20 Hz. FallbackEvaluator.cs does the same. */
#ifndef GC_FALLBACK_H
#define GC_FALLBACK_H

#include "fret.h"
#include "model.h"

#define GC_FALLBACK_WINDOW 40
#define GC_FALLBACK_HORIZON 14

typedef struct {
    gc_front_end front; /* Has no inputs if the device has no joint angle, or samples too slowly. */
    gc_fret *frets;
    int16_t *angles;
} gc_fallback;

static inline uint8_t gc_fallback_window(const gc_config *config)
{
    return config->fallback_window != 0 ? config->fallback_window : GC_FALLBACK_WINDOW;
}

static inline uint8_t gc_fallback_horizon(const gc_config *config)
{
    return config->fallback_horizon != 0 ? config->fallback_horizon : GC_FALLBACK_HORIZON;
}

/* Takes on as many of the device's joints as the memory holds. */
void gc_fallback_start(gc_fallback *fallback, const gc_config *config, gc_arena *arena);

/* Returns whether the sample ended a step. */
bool gc_fallback_push(gc_fallback *fallback, const float *sample, gc_step *step);

#endif

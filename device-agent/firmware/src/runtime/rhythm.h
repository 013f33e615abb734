/* A leg's gait phase from one signal's own rhythm, while no model gives it. RhythmEvaluator.cs does the same, with reasons. */
#ifndef GC_RHYTHM_H
#define GC_RHYTHM_H

#include "step.h"

typedef struct {
    gc_front_end front;
    int32_t least_range;
    int32_t high;
    int32_t low;
    int32_t last;
    int32_t since_fall; /* Times are in 1/256 of a step. */
    int32_t stride;
    uint16_t offset;
    bool has_peaked;
    bool is_regular;
} gc_rhythm;

/* Returns NULL, and takes nothing, if the leg has no signal that serves or there is no room. */
gc_rhythm *gc_rhythm_start(const gc_config *config, gc_side side, gc_arena *arena);

/* Returns whether the samples ended a step. */
bool gc_rhythm_push(gc_rhythm *rhythm, gc_samples samples, gc_leg_phase *leg);

#endif

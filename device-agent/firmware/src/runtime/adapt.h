/* Learns a linear correction to each forecast by normalised LMS. OutputAdaptation.cs does the same, and gives the reasons. */
#ifndef GC_ADAPT_H
#define GC_ADAPT_H

#include "network.h"

typedef struct {
    int16_t *weights; /* NULL when adaptation is off. */
    int16_t *past_inputs;
    int16_t *past_forecasts;
    int32_t *past_gains;
    uint32_t length; /* Of the head's inputs and a constant, made even. */
    uint32_t steps;  /* Since the last pause. */
} gc_adapter;

void gc_adapter_start(gc_adapter *adapter, const gc_network *network, gc_arena *arena);

/* Drops the forecasts that wait for their truth, and keeps what has been learnt. */
static inline void gc_adapter_pause(gc_adapter *adapter)
{
    adapter->steps = 0;
}

/* Learns from each joint's present angle, then corrects the new forecasts in place. */
void gc_adapter_step(gc_adapter *adapter, const gc_network *network, const int16_t *present, int16_t *angles);

#endif

/* A package from raw samples to outputs. DeviceEvaluator.cs does the same, to the bit. */
#ifndef GC_MODEL_H
#define GC_MODEL_H

#include "adapt.h"

/* One step's result, before the wearer's limits are applied. */
typedef struct {
    gc_output output;
    int16_t *angles; /* What output.angles points to, followed by the low and high bounds if there are any. */
    int16_t present[GC_MAX_JOINTS];
    uint32_t phase;
    char label[GC_NAME_SIZE + 1];
} gc_step;

typedef struct {
    gc_package package;
    gc_front_end front;
    gc_network network;
    gc_adapter adapter;
    int16_t *angles;
    uint8_t *saved_state;
    gc_input *imagined_inputs;
    uint8_t strength_percent;
} gc_model;

typedef struct {
    bool adapt;
    uint8_t strength_percent;
} gc_model_options;

/* Checks the package, binds it to the device's channels and runs its self-test. The model must not move afterwards. */
gc_error gc_model_load(gc_model *model, const uint8_t *bytes, uint32_t size, const gc_config *config, gc_model_options options,
                       gc_arena *arena);

/* Returns whether the sample ended a step at which the model reports. */
bool gc_model_push(gc_model *model, const float *sample, gc_step *step);

static inline void gc_lower_status(gc_output *output, gc_status status)
{
    output->status = status < output->status ? status : output->status;
}

#endif

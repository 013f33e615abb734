/* A package from raw samples to outputs. DeviceEvaluator.cs does the same, to the bit. */
#ifndef GC_MODEL_H
#define GC_MODEL_H

#include "forecast.h"

typedef struct {
    gc_package package;
    gc_front_end front;
    gc_network network;
    gc_forecaster forecaster;
} gc_model;

/* Checks the package, binds it to the device's channels and runs its self-test. The model must not move afterwards. */
gc_error gc_model_load(gc_model *model, const uint8_t *bytes, uint32_t size, const gc_config *config, gc_model_options options,
                       gc_arena *arena);

/* Returns whether the samples ended a step at which the model reports. The wearer's limits are not applied yet. */
bool gc_model_push(gc_model *model, gc_samples samples, gc_step *step);

#endif

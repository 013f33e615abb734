/* The state behind gc_device, shared by the library's own files. */
#ifndef GC_DEVICE_H
#define GC_DEVICE_H

#include "link/frame.h"
#include "link/messages.h"
#include "runtime/fallback.h"
#include "update/update.h"

typedef struct {
    uint32_t next_sample;
    uint32_t phase;
    uint32_t step_rate_millihertz;
} gc_answer_time;

typedef struct {
    int16_t *values; /* NULL unless the model runs in the agent. */
    size_t capacity;
    uint32_t filled;
    uint32_t filling_sample;
    uint32_t late;
    gc_answer_time last; /* Of the last one that came in time. */
} gc_answers;

struct gc_device {
    gc_frame_reader reader;
    gc_update update;
    const gc_config *config;
    gc_store store;
    const gc_manifest *manifest; /* In force for the present wearer, or NULL. */
    union {
        gc_model model;
        gc_fallback fallback;
    } engine;
    gc_answers answers;
    size_t memory_size;
    size_t memory_used;
    char wearer[GC_WEARER_SIZE];
    uint32_t next_sample;
    uint32_t last_output_sample;
    uint32_t last_output_size;
    uint16_t frames_sent;
    bool has_manifest; /* The journal's current manifest has been verified since boot. */
    bool at_rest;
    bool wearer_told; /* Since boot, even if it was that there is none. */
};

/* Starts what the manifest asks for, or the fallback if it is NULL. After a failure, call gc_engine_select. */
gc_error gc_engine_load(gc_device *device, const gc_installed *installed);

/* Starts the installed manifest if it is the present wearer's, and otherwise the fallback. */
void gc_engine_select(gc_device *device);

void gc_change_wearer(gc_device *device, const char wearer[GC_WEARER_SIZE]);

/* The one way out for every output: applies the limits, then tells the application and the agent. */
void gc_emit(gc_device *device, gc_step *step);

void gc_answer_receive(gc_device *device, const gc_step_message *message, uint32_t size);
bool gc_answers_are_current(const gc_device *device);

#endif

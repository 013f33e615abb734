/*
 * Runs a wearer's models side by side, covers what they leave with FReT and the legs' own rhythm, and holds it all to the limits.
 *
 * The slow side loads it while it is closed, and otherwise touches only its shared words. The fast side enters it for each call,
 * and gives no output while it is closed. So the fast side never waits, and the slow side waits at most for one call to end.
 */
#ifndef GC_ENGINE_H
#define GC_ENGINE_H

#include "../runtime/model.h"
#include "../runtime/rhythm.h"
#include "hosted.h"
#include "track.h"

#define GC_MAX_MODELS 7

typedef enum { GC_NO_MODEL, GC_ON_DEVICE, GC_IN_AGENT } gc_placement;

typedef struct {
    const uint8_t *package;
    uint32_t size;
    gc_model_options options;
    uint8_t placement; /* A gc_placement. */
} gc_planned_model;

typedef struct {
    gc_planned_model models[GC_MAX_MODELS];
    bool is_alone; /* The outputs are the first model's own steps, as a manifest of format 1 has always had them. */
} gc_plan;

typedef struct {
    gc_stamp stamp;
    uint16_t confidence;
    char label[GC_NAME_SIZE + 1]; /* Empty for none. */
} gc_activity;

typedef struct {
    const gc_config *config;
    uint8_t *memory;
    size_t memory_size;
    size_t memory_used;

    gc_shared is_closed;
    gc_shared is_entered;
    gc_shared stopped; /* A bit for each model that must give nothing more. */
    gc_shared late_answers;
    gc_shared ranges[GC_JOINT_COUNT];
    gc_shared speeds_dps[GC_JOINT_COUNT];

    /* Set by loading. */
    gc_model *models[GC_MAX_MODELS];
    gc_hosted *hosted;
    gc_track *tracks;
    gc_activity *activity;
    gc_rhythm *rhythms[GC_LEGS];
    gc_front_end joints; /* Watches every measured joint, for FReT and for answers. It has no inputs below 20 Hz. */
    int16_t *rows;       /* For an output that is put together from several sources. */
    size_t row_capacity;
    uint8_t track_count;
    uint8_t model_count;
    bool is_alone;

    /* The fast side's own. */
    gc_phase_track legs[GC_LEGS];
    gc_stamp last_answer;
    uint32_t next_sample;
    uint32_t sample_us;
    uint32_t sampled_at_us;
} gc_engine;

/* The slow side. It starts closed, with no limits and nothing loaded. */
void gc_engine_start(gc_engine *engine, const gc_config *config, void *memory, size_t size);
void gc_engine_close(gc_engine *engine);
void gc_engine_open(gc_engine *engine);

/* On failure it names the model, from 0, and must be loaded again before it is opened. A plan without models never fails. */
gc_error gc_engine_load(gc_engine *engine, const gc_plan *plan, uint8_t *refused);

void gc_engine_set_limit(gc_engine *engine, uint8_t joint, gc_motion_limit limit);

/* Either side. */
static inline gc_motion_limit gc_engine_limit(const gc_engine *engine, uint8_t joint)
{
    uint32_t range = gc_get(&engine->ranges[joint]);
    return (gc_motion_limit){(int16_t)range, (int16_t)(range >> 16), (uint16_t)gc_get(&engine->speeds_dps[joint])};
}

static inline bool gc_engine_has_stopped(const gc_engine *engine, uint8_t source)
{
    return gc_get(&engine->stopped) >> source & 1;
}

/* The fast side. Returns whether the engine is open; leave it either way, with what was returned in was_entered. */
static inline bool gc_engine_enter(gc_engine *engine, bool *was_entered)
{
    *was_entered = gc_get(&engine->is_entered);
    gc_set(&engine->is_entered, true);
    return *was_entered || !gc_get(&engine->is_closed);
}

static inline void gc_engine_leave(gc_engine *engine, bool was_entered)
{
    gc_set(&engine->is_entered, was_entered);
}

/* As of the last sample. */
static inline gc_now gc_engine_now(const gc_engine *engine)
{
    return (gc_now){.next_sample = engine->next_sample, .sample_us = engine->sample_us};
}

static inline gc_track *gc_engine_track(const gc_engine *engine, uint8_t joint)
{
    for (gc_track *track = engine->tracks; track < engine->tracks + engine->track_count; track++) {
        if (track->joint == joint) {
            return track;
        }
    }
    return NULL;
}

/* Both return whether there is an output. Count the samples in next_sample first. */
bool gc_engine_push(gc_engine *engine, gc_samples samples, gc_step *step);
bool gc_engine_take_answer(gc_engine *engine, gc_step *step);

#endif

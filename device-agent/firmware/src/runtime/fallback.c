#include "fallback.h"

#include "fixed.h"
#include "motion.h"

#define STEP_RATE_MILLIHERTZ 20000
#define RAW(degrees) ((degrees) * (1 << GC_ANGLE_BITS))

/* What the compiler gives a joint angle at this rate. */
static const gc_sensor joint_sensor = {
    .fraction_bits = GC_ANGLE_BITS,
    .fault_steps = 10,
    .moving_change = RAW(2),
    .low = RAW(-90),
    .high = RAW(190),
};

static bool start_joints(gc_fallback *fallback, const gc_config *config, const uint8_t *columns, uint32_t count, gc_arena *arena)
{
    uint8_t window = gc_fallback_window(config);
    uint8_t horizon = gc_fallback_horizon(config);
    gc_input *inputs = gc_take(arena, count * sizeof *inputs);
    fallback->frets = gc_take(arena, count * sizeof *fallback->frets);
    fallback->angles = gc_take(arena, sizeof(int16_t) * count * horizon);
    for (uint32_t i = 0; i < count && !arena->exhausted; i++) {
        inputs[i].sensor = &joint_sensor;
        inputs[i].column = columns[i];
        gc_fret_start(&fallback->frets[i], window, horizon, arena);
    }
    return !arena->exhausted &&
           gc_front_end_start(&fallback->front, inputs, count, config->sample_rate_millihertz, STEP_RATE_MILLIHERTZ) == GC_OK;
}

void gc_fallback_start(gc_fallback *fallback, const gc_config *config, gc_arena *arena)
{
    uint8_t columns[GC_MAX_JOINTS];
    uint32_t count = 0;
    for (uint8_t i = 0; i < config->channel_count && count < GC_MAX_JOINTS; i++) {
        if (gc_is_joint_angle(config->channel_names[i])) {
            columns[count++] = i;
        }
    }
    for (; count > 0; count--) {
        gc_arena tried = *arena;
        if (start_joints(fallback, config, columns, count, &tried)) {
            *arena = tried;
            return;
        }
    }
    memset(fallback, 0, sizeof *fallback);
}

bool gc_fallback_push(gc_fallback *fallback, const float *sample, gc_step *step)
{
    gc_front_end *front = &fallback->front;
    if (front->input_count == 0 || !gc_front_end_push(front, sample)) {
        return false;
    }
    gc_output *output = &step->output;
    gc_front_end_describe(front, fallback->frets->window - 1U, output);
    step->phase = front->phase;
    for (uint32_t j = 0; j < front->input_count && front->steps_since_reset > 0; j++) {
        step->present[j] = gc_to_output(front->inputs[j].values[GC_MEAN]);
        gc_fret_push(&fallback->frets[j], step->present[j]);
    }
    if (output->status != GC_VALID) {
        return true;
    }
    output->status = GC_FALLBACK;
    output->joint_count = (uint8_t)front->input_count;
    output->horizon_count = fallback->frets->horizon;
    output->angles = step->angles = fallback->angles;
    for (size_t j = 0; j < front->input_count; j++) {
        output->joint_channels[j] = front->inputs[j].column;
        gc_fret_forecast(&fallback->frets[j], fallback->angles + j * output->horizon_count);
    }
    return true;
}

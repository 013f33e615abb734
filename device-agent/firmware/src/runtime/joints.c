#include "joints.h"

#include "fixed.h"

#define NAMES(stem) {stem "_l_deg", stem "_r_deg", stem "_deg"}, sizeof(stem)

static const struct {
    const char *names[GC_JOINT_SIDES];
    size_t side_at; /* Where its names begin to differ. */
    gc_motion_limit built_in;
} kinds[GC_JOINT_COUNT / GC_JOINT_SIDES] = {
    {NAMES("hip_flexion"), {-15 * GC_PER_DEGREE, 90 * GC_PER_DEGREE, 250}},
    {NAMES("knee_flexion"), {0, 100 * GC_PER_DEGREE, 400}},
    {NAMES("ankle_dorsiflexion"), {-25 * GC_PER_DEGREE, 20 * GC_PER_DEGREE, 250}},
};

/* Each query looks its joint up, so no character is compared twice. */
uint8_t gc_joint_named(const char *channel_name)
{
    for (unsigned kind = 0; kind < GC_JOINT_COUNT / GC_JOINT_SIDES; kind++) {
        size_t i = 0;
        for (unsigned side = 0; side < GC_JOINT_SIDES && (side == 0 || i == kinds[kind].side_at); side++) {
            const char *name = kinds[kind].names[side];
            for (; name[i] == channel_name[i]; i++) {
                if (name[i] == '\0') {
                    return (uint8_t)(kind * GC_JOINT_SIDES + side);
                }
            }
        }
    }
    return GC_NO_JOINT;
}

const char *gc_joint_name(uint8_t joint)
{
    return kinds[joint / GC_JOINT_SIDES].names[joint % GC_JOINT_SIDES];
}

void gc_built_in_limits(gc_limits *limits)
{
    for (unsigned joint = 0; joint < GC_JOINT_COUNT; joint++) {
        limits->of[joint] = kinds[joint / GC_JOINT_SIDES].built_in;
    }
}

bool gc_limit_row(gc_row row, uint32_t horizons, int16_t present, gc_motion_limit limit, uint32_t step_rate_millihertz)
{
    int32_t per_step =
        gc_clamp_wide(gc_divide((int64_t)limit.max_speed_dps * 1000 * GC_PER_DEGREE, step_rate_millihertz), 0, UINT16_MAX);
    int32_t previous = gc_clamp(present, limit.min, limit.max);
    bool changed = false;
    for (uint32_t i = 0; i < horizons; i++) {
        previous = gc_clamp(gc_clamp(row.angles[i], previous - per_step, previous + per_step), limit.min, limit.max);
        if (previous != row.angles[i]) {
            row.angles[i] = (int16_t)previous;
            changed = true;
        }
        if (row.low != NULL) {
            row.low[i] = (int16_t)gc_clamp(row.low[i], limit.min, previous);
            row.high[i] = (int16_t)gc_clamp(row.high[i], previous, limit.max);
        }
    }
    return changed;
}

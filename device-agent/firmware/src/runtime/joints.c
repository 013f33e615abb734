#include "joints.h"

#include "fixed.h"

#define HIP "hip_flexion_"
#define KNEE "knee_flexion_"
#define ANKLE "ankle_dorsiflexion_"
#define NAMES(stem) stem "l_deg", stem "r_deg", stem "deg"
#define STARTS_WITH(text, start) starts_with(text, start, sizeof(start) - 1)
#define EQUALS(text, whole) starts_with(text, whole, sizeof(whole))

static const struct {
    const char *names[GC_JOINT_SIDES];
    gc_motion_limit built_in;
} kinds[GC_JOINT_COUNT / GC_JOINT_SIDES] = {
    {{NAMES(HIP)}, {-15 * GC_PER_DEGREE, 90 * GC_PER_DEGREE, 250}},
    {{NAMES(KNEE)}, {0, 100 * GC_PER_DEGREE, 400}},
    {{NAMES(ANKLE)}, {-25 * GC_PER_DEGREE, 20 * GC_PER_DEGREE, 250}},
};

/* Every query looks its joint up. Unrolled over a constant, this takes three instructions a letter. */
static inline bool starts_with(const char *text, const char *start, size_t length)
{
#if defined(__GNUC__) && __GNUC__ >= 8
#pragma GCC unroll 20
#endif
    for (size_t i = 0; i < length; i++) {
        if (text[i] != start[i]) {
            return false;
        }
    }
    return true;
}

static uint8_t with_side(uint8_t kind, const char *rest)
{
    if (EQUALS(rest, "l_deg")) {
        return kind + GC_LEFT;
    }
    if (EQUALS(rest, "r_deg")) {
        return kind + GC_RIGHT;
    }
    return EQUALS(rest, "deg") ? kind + GC_JOINT_SIDES - 1 : GC_NO_JOINT;
}

uint8_t gc_joint_named(const char *channel_name)
{
    if (STARTS_WITH(channel_name, KNEE)) {
        return with_side(GC_KNEE, channel_name + strlen(KNEE));
    }
    if (STARTS_WITH(channel_name, ANKLE)) {
        return with_side(GC_ANKLE, channel_name + strlen(ANKLE));
    }
    return STARTS_WITH(channel_name, HIP) ? with_side(GC_HIP, channel_name + strlen(HIP)) : GC_NO_JOINT;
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
    int32_t min = limit.min;
    int32_t max = limit.max;
    int32_t previous = gc_clamp(present, min, max);
    bool changed = false;
    for (uint32_t i = 0; i < horizons; i++) {
        int32_t angle = row.angles[i];
        if (angle < min || angle > max || (uint32_t)(angle - previous + per_step) > 2 * (uint32_t)per_step) {
            angle = gc_clamp(gc_clamp(angle, previous - per_step, previous + per_step), min, max);
            row.angles[i] = (int16_t)angle;
            changed = true;
        }
        if (row.low != NULL) {
            row.low[i] = (int16_t)gc_min(gc_max(row.low[i], min), angle);
            row.high[i] = (int16_t)gc_max(gc_min(row.high[i], max), angle);
        }
        previous = angle;
    }
    return changed;
}

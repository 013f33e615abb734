#include "motion.h"

#include "fixed.h"

#define JOINT_KINDS 3

static const struct {
    const char *name;
    gc_motion_limit limit;
} joints[JOINT_KINDS] = {
    {"knee_flexion", {0, 100 * GC_PER_DEGREE, 400, 0}},
    {"hip_flexion", {-15 * GC_PER_DEGREE, 90 * GC_PER_DEGREE, 250, 0}},
    {"ankle_dorsiflexion", {-25 * GC_PER_DEGREE, 20 * GC_PER_DEGREE, 250, 0}},
};

/* What follows the joint's name, or NULL if the channel is not of that joint. */
static const char *after_joint(const char *channel_name, unsigned kind)
{
    size_t length = strlen(joints[kind].name);
    return strncmp(channel_name, joints[kind].name, length) == 0 ? channel_name + length : NULL;
}

bool gc_is_joint_angle(const char *channel_name)
{
    for (unsigned kind = 0; kind < JOINT_KINDS; kind++) {
        const char *rest = after_joint(channel_name, kind);
        if (rest != NULL) {
            return strcmp(rest, "_deg") == 0 || strcmp(rest, "_l_deg") == 0 || strcmp(rest, "_r_deg") == 0;
        }
    }
    return false;
}

const gc_motion_limit *gc_built_in_limit(const char *channel_name)
{
    /* An angle of no known joint gets the last limits, which are the tightest. */
    unsigned kind = 0;
    while (kind < JOINT_KINDS - 1 && after_joint(channel_name, kind) == NULL) {
        kind++;
    }
    return &joints[kind].limit;
}

void gc_limit_joint(gc_step *step, uint32_t joint, const gc_motion_limit *limit)
{
    size_t horizons = step->output.horizon_count;
    size_t count = horizons * step->output.joint_count;
    int64_t per_step = (int64_t)limit->max_speed_dps * 1000 * GC_PER_DEGREE / step->output.step_rate_millihertz;
    int32_t reach = per_step < UINT16_MAX ? (int32_t)per_step : UINT16_MAX;
    int32_t previous = gc_clamp(step->present[joint], limit->min, limit->max);
    for (size_t i = joint * horizons; i < (joint + 1) * horizons; i++) {
        int16_t *angle = &step->angles[i];
        previous = gc_clamp(gc_clamp(*angle, previous - reach, previous + reach), limit->min, limit->max);
        if (previous != *angle) {
            *angle = (int16_t)previous;
            gc_lower_status(&step->output, GC_LIMITED);
        }
        if (step->output.low != NULL) {
            angle[count] = (int16_t)gc_clamp(angle[count], limit->min, previous);
            angle[2 * count] = (int16_t)gc_clamp(angle[2 * count], previous, limit->max);
        }
    }
}

/* Holds forecasts to a joint's range and speed of motion. ForecastLimiter.cs does the same. */
#ifndef GC_MOTION_H
#define GC_MOTION_H

#include "model.h"

typedef struct {
    int16_t min; /* In 1/128 degree, and not above max. */
    int16_t max;
    uint16_t max_speed_dps;
    uint16_t reserved;
} gc_motion_limit;

/* Whether this is the standard name of a hip, knee or ankle angle. */
bool gc_is_joint_angle(const char *channel_name);

/* What holds when no manifest names the joint: ordinary walking and sitting, and no more. */
const gc_motion_limit *gc_built_in_limit(const char *channel_name);

/* Starting from the present angle, lets each horizon move only as far as the speed allows. */
void gc_limit_joint(gc_step *step, uint32_t joint, const gc_motion_limit *limit);

#endif

/* The joints, and their limits. JointKind.cs and ForecastLimiter.cs hold the same. */
#ifndef GC_JOINTS_H
#define GC_JOINTS_H

#include "../gaitcloud.h"

/* Hip, knee and ankle have three numbers each: left, right, and no known side. */
#define GC_JOINT_COUNT 9
#define GC_JOINT_SIDES 3
#define GC_NO_JOINT 0xFF

enum { GC_HIP = 0, GC_KNEE = GC_JOINT_SIDES, GC_ANKLE = 2 * GC_JOINT_SIDES };

typedef struct {
    int16_t min; /* In 1/128 degree, and not above max. */
    int16_t max;
    uint16_t max_speed_dps;
} gc_motion_limit;

typedef struct {
    gc_motion_limit of[GC_JOINT_COUNT];
} gc_limits;

/* One joint's forecasts at one horizon after another. The bounds are NULL if it has none. */
typedef struct {
    int16_t *angles;
    int16_t *low;
    int16_t *high;
} gc_row;

/* The joint whose angle a channel holds, or GC_NO_JOINT. It reads no further than the name's end, or 25 characters. */
uint8_t gc_joint_named(const char *channel_name);

const char *gc_joint_name(uint8_t joint);

/* What holds when no manifest names a joint: ordinary walking and sitting, and no more. */
void gc_built_in_limits(gc_limits *limits);

/* Starting from the present angle, lets each horizon move only as far as the speed allows. Returns whether it changed one. */
bool gc_limit_row(gc_row row, uint32_t horizons, int16_t present, gc_motion_limit limit, uint32_t step_rate_millihertz);

#endif

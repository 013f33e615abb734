#include "track.h"

#include "../runtime/fixed.h"

void gc_track_publish(gc_track *track, const gc_curve *curve)
{
    track->before = track->newest;
    track->newest = *curve;
    /* A source with one buffer has just overwritten its step before. */
    if (track->before.row.angles == curve->row.angles) {
        track->before.horizons = 0;
    }
}

/* Knot 0 is the present angle, and knot n the nth horizon. */
static inline int32_t knot(const gc_curve *curve, const int16_t *values, int32_t index)
{
    return index <= 0 ? curve->present : values[gc_min(index, curve->horizons) - 1];
}

static inline int32_t blend(int32_t from, int32_t to, int32_t share)
{
    return from + ((to - from) * share >> 12);
}

static inline int32_t share_of(uint32_t part_us, uint32_t whole_us)
{
    return (int32_t)gc_divide((int64_t)part_us * GC_POSITION, whole_us);
}

gc_instant gc_curve_at(const gc_curve *curve, uint32_t reach_us, gc_motion_limit limit)
{
    uint32_t step_us = curve->stamp.step_us;
    uint32_t steps = reach_us / step_us;
    int32_t index = steps <= curve->horizons ? (int32_t)steps : curve->horizons + 1;
    int32_t share = share_of(reach_us - steps * step_us, step_us);
    int32_t from = knot(curve, curve->row.angles, index);
    int32_t to = knot(curve, curve->row.angles, index + 1);
    int32_t after = knot(curve, curve->row.angles, index + 2);
    /* Nothing lies before the present angle, so the curve starts as a parabola would. */
    int32_t before = index > 0 ? knot(curve, curve->row.angles, index - 1) : 3 * (from - to) + after;

    /* The spline and its slope share their coefficients. */
    int32_t cubic = (int32_t)((int64_t)(3 * (from - to) + after - before) * share >> 12);
    int32_t square = 2 * before - 5 * from + 4 * to - after;
    int32_t slope = (int32_t)((int64_t)(3 * cubic + 2 * square) * share >> 12) + to - before;
    gc_instant instant = {
        .angle = gc_spline(before, from, to, after, share),
        .speed = gc_clamp_wide((int64_t)slope * (8000000 / step_us) >> 4, -INT32_MAX / 2, INT32_MAX / 2),
        .low = limit.min,
        .high = limit.max,
    };
    if (curve->row.low != NULL) {
        int32_t straight = instant.angle - blend(from, to, share);
        instant.low = straight + blend(knot(curve, curve->row.low, index), knot(curve, curve->row.low, index + 1), share);
        instant.high = straight + blend(knot(curve, curve->row.high, index), knot(curve, curve->row.high, index + 1), share);
    }
    return instant;
}

/* How much of the step before still counts: all of it as the newest arrives, and none a step later. */
static int32_t share_before(const gc_stamp *newest, const gc_stamp *before, gc_now now)
{
    uint64_t since_us = (uint64_t)(now.next_sample - newest->arrived_sample) * now.sample_us + now.since_sample_us;
    bool follows = newest->next_sample - before->next_sample <= 3 * before->step_us / now.sample_us;
    return follows && since_us < newest->step_us ? GC_POSITION - share_of((uint32_t)since_us, newest->step_us) : 0;
}

gc_instant gc_track_at(const gc_track *track, gc_now now, uint32_t ahead_us, gc_motion_limit limit)
{
    gc_instant instant = gc_curve_at(&track->newest, gc_reach_us(&track->newest.stamp, now, ahead_us), limit);
    int32_t share = track->before.horizons > 0 ? share_before(&track->newest.stamp, &track->before.stamp, now) : 0;
    if (share > 0) {
        gc_instant before = gc_curve_at(&track->before, gc_reach_us(&track->before.stamp, now, ahead_us), limit);
        instant.angle = blend(instant.angle, before.angle, share);
        instant.low = blend(instant.low, before.low, share);
        instant.high = blend(instant.high, before.high, share);
        instant.speed += (int32_t)((int64_t)(before.speed - instant.speed) * share >> 12);
    }
    int32_t angle = gc_clamp(instant.angle, limit.min, limit.max);
    int32_t fastest = angle == instant.angle ? limit.max_speed_dps * GC_PER_DEGREE : 0;
    return (gc_instant){
        .angle = angle,
        .speed = gc_clamp(instant.speed, -fastest, fastest),
        .low = gc_clamp(instant.low, limit.min, angle),
        .high = gc_clamp(instant.high, angle, limit.max),
    };
}

static uint16_t run_on(const gc_phase_point *point, gc_now now)
{
    /* 65536 / 1000 is 8192 / 125. No step that is still current is as old as the bound. */
    int32_t age_us = gc_min(gc_age_us(&point->stamp, now), 250000);
    return (uint16_t)(point->leg.phase + age_us * 8192 / (125 * point->leg.stride_ms));
}

uint16_t gc_phase_at(const gc_phase_track *track, gc_now now)
{
    uint16_t phase = run_on(&track->newest, now);
    if (!track->before.leg.is_stepping) {
        return phase;
    }
    int16_t lead = (int16_t)(run_on(&track->before, now) - phase);
    return (uint16_t)(phase + lead * share_before(&track->newest.stamp, &track->before.stamp, now) / GC_POSITION);
}

#include "query.h"

#define FARTHEST_US 1000000000U

static inline gc_now now_by_clock(const gc_engine *engine)
{
    const gc_config *config = engine->config;
    gc_now now = gc_engine_now(engine);
    if (config->clock_us != NULL) {
        now.since_sample_us = config->clock_us(config->port.context) - engine->sampled_at_us;
    }
    return now;
}

/* A sample more than the engine allows itself, since the clock runs on while the next step's last sample is being taken. */
static bool is_stale(const gc_stamp *stamp, int32_t age_us)
{
    return age_us > 2 * (int32_t)stamp->step_us;
}

static bool has_given(const gc_engine *engine, const gc_stamp *stamp)
{
    return stamp->step_us != 0 && !gc_engine_has_stopped(engine, stamp->source);
}

bool gc_query_forecast(const gc_engine *engine, uint8_t joint, uint32_t ahead_us, gc_forecast *forecast)
{
    const gc_track *track = gc_engine_track(engine, joint);
    if (track == NULL) {
        forecast->status = GC_SENSOR_FAULT;
        return false;
    }
    const gc_curve *curve = &track->newest;
    if (!has_given(engine, &curve->stamp)) {
        return false;
    }
    gc_now now = now_by_clock(engine);
    int32_t age_us = gc_age_us(&curve->stamp, now);
    bool is_beyond = ahead_us > FARTHEST_US || ahead_us > (uint64_t)curve->horizons * curve->stamp.step_us;
    forecast->status = (gc_status)curve->stamp.status;
    forecast->doubt = (gc_doubt)curve->doubt;
    forecast->is_estimated = curve->is_estimated;
    forecast->is_stale = is_stale(&curve->stamp, age_us) || (curve->horizons > 0 && is_beyond);
    if (forecast->is_stale || curve->horizons == 0 || forecast->status == GC_WARMING_UP) {
        return false;
    }
    gc_instant instant = gc_track_at(track, now, gc_reach_us(&curve->stamp, age_us, now.sample_us) + ahead_us);
    gc_motion_limit limit = gc_engine_limit(engine, joint);
    int32_t angle = gc_clamp(instant.angle, limit.min, limit.max);
    int32_t fastest = angle == instant.angle ? limit.max_speed_dps * GC_PER_DEGREE : 0;
    forecast->angle = (int16_t)angle;
    forecast->speed = gc_clamp(instant.speed, -fastest, fastest);
    forecast->low = (int16_t)gc_clamp(instant.low, limit.min, angle);
    forecast->high = (int16_t)gc_clamp(instant.high, angle, limit.max);
    return true;
}

bool gc_query_phase(const gc_engine *engine, gc_side side, gc_phase *phase)
{
    const gc_phase_track *track = &engine->legs[side == GC_RIGHT];
    const gc_phase_point *point = &track->newest;
    if (!has_given(engine, &point->stamp)) {
        return false;
    }
    gc_now now = now_by_clock(engine);
    phase->status = (gc_status)point->leg.status;
    phase->is_stale = is_stale(&point->stamp, gc_age_us(&point->stamp, now));
    phase->is_stepping = point->leg.is_stepping && !phase->is_stale;
    if (!phase->is_stepping || phase->status == GC_WARMING_UP) {
        return false;
    }
    phase->phase = gc_phase_at(track, now);
    phase->stride_ms = point->leg.stride_ms;
    return true;
}

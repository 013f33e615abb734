/* The engine's fast side: each source's steps go through the limits to the tracks, and the output is made from those. */
#include "engine.h"

#include "../runtime/fixed.h"
#include "output.h"

static gc_stamp stamp_of(const gc_engine *engine, const gc_step *step, uint8_t source)
{
    uint32_t rate = step->output.step_rate_millihertz;
    int64_t after_end_us = gc_divide((int64_t)step->phase * engine->sample_us, rate);
    return (gc_stamp){
        .next_sample = step->output.next_sample,
        .arrived_sample = engine->next_sample,
        .step_us = (uint32_t)gc_max(1, (int32_t)(1000000000U / rate)),
        .ended_us = gc_clamp_wide(after_end_us - engine->sample_us, -1000000000, 100000000),
        .source = source,
        .status = (uint8_t)step->output.status,
    };
}

/* Whether a source must leave an output to the one that gave this stamp. */
static bool yields_to(const gc_engine *engine, uint8_t source, const gc_stamp *holder)
{
    return holder->source < source && gc_is_current(holder, gc_engine_now(engine)) &&
           !gc_engine_has_stopped(engine, holder->source);
}

static bool yields_track(const gc_engine *engine, uint8_t source, const gc_track *track)
{
    return track->newest.horizons > 0 && yields_to(engine, source, &track->newest.stamp);
}

static void publish_curve(const gc_engine *engine, gc_track *track, const gc_curve *curve)
{
    bool was_stopped = gc_engine_has_stopped(engine, track->newest.stamp.source);
    gc_track_publish(track, curve, engine->sample_us);
    if (was_stopped) {
        track->before.horizons = 0;
    }
}

static void apply_limits(const gc_engine *engine, gc_step *step)
{
    gc_output *output = &step->output;
    gc_status unlimited = output->status;
    for (uint32_t j = 0; j < output->joint_count; j++) {
        gc_joint_output *joint = &step->joints[j];
        gc_motion_limit limit = gc_engine_limit(engine, step->joint_ids[j]);
        joint->status = unlimited;
        if (gc_limit_row(gc_step_row(step, j), output->horizon_count, joint->present, limit, output->step_rate_millihertz)) {
            gc_lower_status(&joint->status, GC_LIMITED);
        }
        if (joint->is_estimated) {
            joint->present = (int16_t)gc_clamp(joint->present, limit.min, limit.max);
        }
        joint->channel = gc_joint_name(step->joint_ids[j]);
        joint->horizon_count = output->horizon_count;
        joint->has_interval = output->low != NULL;
        gc_lower_status(&output->status, joint->status);
    }
}

static void publish_joints(const gc_engine *engine, const gc_step *step, gc_stamp stamp)
{
    for (uint32_t j = 0; j < step->output.joint_count; j++) {
        const gc_joint_output *joint = &step->joints[j];
        gc_track *track = gc_engine_track(engine, step->joint_ids[j]);
        gc_curve curve = {
            stamp, gc_step_row(step, j), joint->present, joint->horizon_count, (uint8_t)joint->doubt, joint->is_estimated};
        curve.stamp.status = (uint8_t)joint->status;
        if (track != NULL && !yields_track(engine, stamp.source, track)) {
            publish_curve(engine, track, &curve);
        }
    }

    /* A source with nothing to give lets go of its joints, so that the next can take them in this same step. */
    for (gc_track *track = engine->tracks; step->output.joint_count == 0 && track < engine->tracks + engine->track_count;
         track++) {
        if (track->newest.stamp.source == stamp.source && track->newest.stamp.step_us != 0) {
            track->newest = (gc_curve){.stamp = stamp};
        }
    }
}

static void publish_leg(gc_engine *engine, unsigned side, gc_leg_phase leg, gc_stamp stamp)
{
    gc_phase_track *track = &engine->legs[side];
    if (!yields_to(engine, stamp.source, &track->newest.stamp)) {
        track->before = track->newest;
        track->before.leg.is_stepping &= !gc_engine_has_stopped(engine, track->before.stamp.source) &&
                                         gc_stamp_follows(&stamp, &track->before.stamp, engine->sample_us);
        track->newest = (gc_phase_point){stamp, leg};
    }
}

static void publish_activity(const gc_engine *engine, const gc_step *step, gc_stamp stamp)
{
    gc_activity *activity = engine->activity;
    bool is_own = activity != NULL && activity->stamp.source == stamp.source;
    if (step->output.activity != NULL && activity != NULL && !yields_to(engine, stamp.source, &activity->stamp)) {
        activity->stamp = stamp;
        activity->confidence = step->output.confidence;
        memcpy(activity->label, step->label, sizeof activity->label);
    } else if (is_own) {
        activity->label[0] = '\0';
    }
}

static void run_model(gc_engine *engine, uint8_t source, gc_step *step)
{
    const gc_model *model = engine->models[source];
    const gc_package_header *header = model->package.header;
    step->output.next_sample = engine->next_sample;
    apply_limits(engine, step);
    gc_stamp stamp = stamp_of(engine, step, source);
    publish_joints(engine, step, stamp);

    /* A phase model that has lost its sensors leaves the legs to their rhythm. */
    for (unsigned side = 0; side < GC_LEGS && model->front.steps_since_reset > 0; side++) {
        if (header->phase_legs >> side & 1) {
            publish_leg(engine, side, step->legs[side], stamp);
        }
    }
    stamp.step_us = (uint32_t)gc_clamp_wide((int64_t)stamp.step_us * header->output_every_steps, 1, 1000000000);
    publish_activity(engine, step, stamp);
}

static void run_fallback(const gc_engine *engine, gc_track *track, gc_step *step)
{
    const gc_front_end *front = &engine->joints;
    gc_fallback *fallback = track->fallback;
    bool is_taken = yields_track(engine, GC_NO_MODEL_SOURCE, track);
    /* The agent's next answer may be late, so under it FReT keeps its window full. Under a model on the device it rests. */
    bool rests = is_taken && (engine->hosted == NULL || track->newest.stamp.source != engine->hosted->source);
    int16_t present = gc_to_output(track->input->values[GC_MEAN]);
    int16_t *angles = NULL;
    if (fallback != NULL && (rests || track->input->faulty || front->steps == 1)) {
        fallback->filled = 0;
    }
    if (fallback != NULL && !rests && !track->input->faulty) {
        angles = gc_fallback_step(fallback, present);
    }
    if (is_taken) {
        return;
    }
    gc_step_begin(step, track->input->faulty ? GC_SENSOR_FAULT : GC_WARMING_UP, front->step_rate_millihertz, front->phase);
    step->output.next_sample = engine->next_sample;
    gc_curve curve = {.stamp = stamp_of(engine, step, GC_NO_MODEL_SOURCE), .row.angles = angles, .present = present};
    if (angles != NULL) {
        curve.stamp.status = GC_FALLBACK;
        curve.horizons = fallback->fret.horizon;
        gc_limit_row(curve.row, curve.horizons, present, gc_engine_limit(engine, track->joint), front->step_rate_millihertz);
    }
    publish_curve(engine, track, &curve);
}

static bool run_rhythms(gc_engine *engine, gc_samples samples, gc_step *step)
{
    bool has_stepped = false;
    for (unsigned side = 0; side < GC_LEGS; side++) {
        gc_rhythm *rhythm = engine->rhythms[side];
        gc_leg_phase leg;
        if (rhythm != NULL && gc_rhythm_push(rhythm, samples, &leg)) {
            gc_step_begin(step, (gc_status)leg.status, GC_FALLBACK_RATE_MILLIHERTZ, rhythm->front.phase);
            step->output.next_sample = engine->next_sample;
            publish_leg(engine, side, leg, stamp_of(engine, step, GC_NO_MODEL_SOURCE));
            has_stepped = true;
        }
    }
    return has_stepped;
}

/* How a source's step is timed, in the terms of an output. */
static void note(gc_step_times *times, uint8_t source, const gc_step *step)
{
    times->stepped |= 1U << source;
    times->of[source].next_sample = step->output.next_sample;
    times->of[source].phase = step->phase;
    times->of[source].step_rate_millihertz = step->output.step_rate_millihertz;
    times->of[source].status = step->output.status;
}

bool gc_engine_push(gc_engine *engine, gc_samples samples, gc_step *step)
{
    gc_step_times times;
    times.stepped = 0;
    for (uint8_t source = 0; source < engine->model_count; source++) {
        gc_model *model = engine->models[source];
        if (model != NULL && !gc_engine_has_stopped(engine, source) && gc_model_push(model, samples, step)) {
            run_model(engine, source, step);
            note(&times, source, step);
        }
    }

    gc_step other;
    bool has_stepped = run_rhythms(engine, samples, &other);
    if (engine->joints.input_count > 0 && gc_front_end_push(&engine->joints, samples)) {
        for (gc_track *track = engine->tracks; track < engine->tracks + engine->track_count; track++) {
            if (track->input != NULL) {
                run_fallback(engine, track, &other);
            }
        }
        gc_step_begin(&other, GC_FALLBACK, GC_FALLBACK_RATE_MILLIHERTZ, engine->joints.phase);
        has_stepped = true;
    }
    if (has_stepped) {
        other.output.next_sample = engine->next_sample;
        note(&times, GC_NO_MODEL_SOURCE, &other);
    }

    bool first_runs = engine->hosted == NULL || gc_is_current(&engine->last_answer, gc_engine_now(engine));
    if (engine->is_alone && first_runs && !gc_engine_has_stopped(engine, 0)) {
        return times.stepped & 1;
    }
    return times.stepped != 0 && gc_compose_output(engine, &times, step);
}

static const gc_track *track_of_column(const gc_engine *engine, unsigned column)
{
    for (unsigned t = 0; t < engine->track_count; t++) {
        const gc_track *track = &engine->tracks[t];
        if (track->input != NULL && track->input->column == column) {
            return track;
        }
    }
    return NULL;
}

/* The device trusts an answer no further than its own models: it must be of joints whose sensors work, and is limited. */
static bool identify_joints(const gc_engine *engine, gc_step *step)
{
    for (unsigned j = 0; j < step->output.joint_count; j++) {
        const gc_track *track = track_of_column(engine, step->output.joint_channels[j]);
        if (track == NULL || track->input->faulty) {
            return false;
        }
        step->joint_ids[j] = track->joint;
        step->joints[j] = (gc_joint_output){.present = gc_to_output(track->input->last)};
    }
    return true;
}

static bool accept_answer(gc_engine *engine, gc_step *step)
{
    gc_hosted *hosted = engine->hosted;
    const gc_step_message *answer = &hosted->answer;
    uint64_t lateness = (uint64_t)(engine->next_sample - answer->next_sample) * answer->step_rate_millihertz + answer->phase;
    if (lateness >= engine->config->sample_rate_millihertz) {
        gc_set(&engine->late_answers, gc_get(&engine->late_answers) + 1);
        return false;
    }
    gc_hosted_read(hosted, step);
    if (gc_engine_has_stopped(engine, hosted->source) || !identify_joints(engine, step)) {
        return false;
    }
    hosted->turn++;
    apply_limits(engine, step);
    engine->last_answer = stamp_of(engine, step, hosted->source);
    publish_joints(engine, step, engine->last_answer);
    publish_activity(engine, step, engine->last_answer);
    return true;
}

bool gc_engine_take_answer(gc_engine *engine, gc_step *step)
{
    gc_hosted *hosted = engine->hosted;
    if (hosted == NULL || !gc_get(&hosted->is_ready)) {
        return false;
    }
    bool is_accepted = accept_answer(engine, step);
    hosted->filling = NULL;
    gc_set(&hosted->is_ready, false);
    if (!is_accepted || engine->is_alone) {
        return is_accepted;
    }
    gc_step_times times;
    times.stepped = 0;
    note(&times, hosted->source, step);
    return gc_compose_output(engine, &times, step);
}

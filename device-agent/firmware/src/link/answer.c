/* Outputs of a model that runs in the agent. The device trusts them no further than its own model's: the limits still apply. */
#include "../device.h"
#include "../runtime/fixed.h"

/* Whether fewer than this many steps have ended since the one that was answered. */
static bool is_within(const gc_device *device, const gc_answer_time *time, uint32_t steps)
{
    uint64_t phase = (uint64_t)(device->next_sample - time->next_sample) * time->step_rate_millihertz + time->phase;
    return phase < (uint64_t)steps * device->config->sample_rate_millihertz;
}

bool gc_answers_are_current(const gc_device *device)
{
    /* The next step's answer is due until the step after that ends. */
    return device->answers.last.step_rate_millihertz != 0 && is_within(device, &device->answers.last, 2);
}

/* The fallback's front end watches every joint, so it knows where each is and whether its sensor works. */
static bool find_present_angles(const gc_device *device, gc_step *step)
{
    const gc_front_end *front = &device->engine.fallback.front;
    for (unsigned j = 0; j < step->output.joint_count; j++) {
        uint32_t i = 0;
        while (i < front->input_count && front->inputs[i].column != step->output.joint_channels[j]) {
            i++;
        }
        if (i == front->input_count || front->inputs[i].faulty) {
            return false;
        }
        step->present[j] = gc_to_output(front->inputs[i].last);
    }
    return true;
}

static void deliver(gc_device *device, const gc_step_message *message)
{
    gc_answers *answers = &device->answers;
    gc_answer_time time = {message->next_sample, message->phase, message->step_rate_millihertz};
    if (!is_within(device, &time, 1)) {
        answers->late++;
        return;
    }
    gc_step step = {.phase = message->phase, .angles = answers->values};
    step.output = (gc_output){
        .status = (gc_status)message->status,
        .next_sample = message->next_sample,
        .step_rate_millihertz = message->step_rate_millihertz,
        .faulty_channels = message->faulty_channels,
        .confidence = message->confidence,
    };
    if (message->flags & GC_HAS_LABEL) {
        step.output.activity = memcpy(step.label, answers->values, GC_NAME_SIZE);
    } else if (message->joint_count > 0) {
        size_t count = (size_t)message->joint_count * message->horizon_count;
        step.output.joint_count = message->joint_count;
        step.output.horizon_count = message->horizon_count;
        step.output.angles = answers->values;
        step.output.low = message->flags & GC_HAS_INTERVALS ? answers->values + count : NULL;
        step.output.high = message->flags & GC_HAS_INTERVALS ? answers->values + 2 * count : NULL;
        memcpy(step.output.joint_channels, message->joint_channels, GC_MAX_JOINTS);
    }
    if (find_present_angles(device, &step)) {
        answers->last = time;
        gc_emit(device, &step);
    }
}

void gc_answer_receive(gc_device *device, const gc_step_message *message, uint32_t size)
{
    gc_answers *answers = &device->answers;
    if (answers->values == NULL || size < sizeof *message || message->joint_count > GC_MAX_JOINTS || message->status > GC_VALID ||
        message->step_rate_millihertz == 0) {
        return;
    }
    uint32_t count = (size - (uint32_t)sizeof *message) / sizeof(int16_t);
    uint32_t total = message->flags & GC_HAS_LABEL
                         ? GC_NAME_SIZE / sizeof(int16_t)
                         : (uint32_t)message->joint_count * message->horizon_count * (message->flags & GC_HAS_INTERVALS ? 3 : 1);
    if (message->first_value == 0) {
        answers->filled = 0;
        answers->filling_sample = message->next_sample;
    }
    if (message->first_value != answers->filled || message->next_sample != answers->filling_sample || total > answers->capacity ||
        answers->filled + count > total) {
        return;
    }
    memcpy(answers->values + answers->filled, message + 1, count * sizeof(int16_t));
    answers->filled += count;
    if (answers->filled == total) {
        answers->filled = 0;
        deliver(device, message);
    }
}

#include "model.h"

#include "fixed.h"

#define MAX_RAW_ANGLE (256L << GC_ANGLE_BITS)

static uint8_t find_column(const gc_config *config, const char name[GC_NAME_SIZE])
{
    for (uint8_t i = 0; i < config->channel_count; i++) {
        if (strlen(config->channel_names[i]) <= GC_NAME_SIZE && strncmp(config->channel_names[i], name, GC_NAME_SIZE) == 0) {
            return i;
        }
    }
    return GC_ABSENT;
}

static gc_error bind_inputs(gc_model *model, const gc_config *config, gc_arena *arena)
{
    const gc_package *package = &model->package;
    const gc_package_header *header = package->header;
    gc_input *inputs = gc_take(arena, header->channel_count * sizeof *inputs);
    if (arena->exhausted) {
        return GC_ERR_NO_MEMORY;
    }
    bool any_found = false;
    for (unsigned i = 0; i < header->channel_count; i++) {
        inputs[i].sensor = &package->channels[i].sensor;
        inputs[i].column = find_column(config, package->channels[i].name);
        if (inputs[i].column == GC_ABSENT && inputs[i].sensor->group == 0) {
            return GC_ERR_MISSING_CHANNEL;
        }
        any_found |= inputs[i].column != GC_ABSENT;
    }
    for (unsigned i = 0; i < header->feature_count; i++) {
        inputs[package->features[i].channel].wants_spread |= package->features[i].kind == GC_SPREAD;
    }
    if (!any_found) {
        return GC_ERR_MISSING_CHANNEL;
    }
    return gc_front_end_start(&model->front, inputs, header->channel_count, config->sample_rate_millihertz,
                              header->step_rate_millihertz);
}

static bool holds(const gc_model *model, uint8_t index, uint32_t size)
{
    if (index == 0 || index > model->package.header->layer_count) {
        return false;
    }
    return model->network.tensors[index].rows * model->network.tensors[index].width == size;
}

static bool head_fits_layers(const gc_model *model)
{
    const gc_package_header *header = model->package.header;
    uint32_t count = (uint32_t)header->joint_count * header->horizons;
    uint32_t outputs = header->label_count > 0            ? header->label_count
                       : header->head_flags & GC_FED_BACK ? header->joint_count
                                                          : count;
    return holds(model, header->head_tensor, outputs) &&
           (header->lower_tensor == 0 ||
            (holds(model, header->lower_tensor, count) && holds(model, header->upper_tensor, count))) &&
           (header->correction_tensor == 0 || holds(model, header->correction_tensor, count)) &&
           (header->adapt_step == 0 ||
            (model->package.layers[header->head_tensor - 1].kind == GC_DENSE && header->output_every_steps == 1));
}

gc_error gc_model_load(gc_model *model, const uint8_t *bytes, uint32_t size, const gc_config *config, gc_model_options options,
                       gc_arena *arena)
{
    memset(model, 0, sizeof *model);
    gc_error error = gc_package_open(&model->package, bytes, size);
    if (error == GC_OK) {
        error = bind_inputs(model, config, arena);
    }
    if (error == GC_OK) {
        error = gc_network_load(&model->network, &model->package, arena);
    }
    if (error != GC_OK) {
        return error;
    }
    if (!head_fits_layers(model)) {
        return GC_ERR_MALFORMED;
    }
    const gc_package_header *header = model->package.header;
    model->strength_percent = header->correction_tensor != 0 ? options.strength_percent : 0;
    model->angles =
        gc_take(arena, sizeof(int16_t) * header->joint_count * header->horizons * (header->lower_tensor != 0 ? 3 : 1));
    if (header->head_flags & GC_FED_BACK) {
        model->saved_state = gc_take(arena, model->network.state_size);
        model->imagined_inputs = gc_take(arena, header->channel_count * sizeof(gc_input));
    }
    if (options.adapt && header->adapt_step != 0) {
        gc_adapter_start(&model->adapter, &model->network, arena);
    }
    if (arena->exhausted) {
        return GC_ERR_NO_MEMORY;
    }
    return gc_network_passes_self_test(&model->network, &model->front) ? GC_OK : GC_ERR_SELF_TEST;
}

/* One of a layer's outputs as a raw angle, plus a base. */
static inline int32_t to_angle(const gc_tensor *tensor, uint32_t index, const gc_joint *joint, int64_t base)
{
    int64_t scaled =
        gc_shift_rounded((int64_t)tensor->values[index] * joint->scale, 16U - GC_ANGLE_BITS + tensor->layer->fraction_bits);
    return gc_clamp_wide(scaled + base, -MAX_RAW_ANGLE, MAX_RAW_ANGLE);
}

static int64_t base_angle(const gc_model *model, const gc_joint *joint, const gc_input *inputs)
{
    return (int64_t)joint->offset +
           (model->package.header->head_flags & GC_RELATIVE ? inputs[joint->channel].values[GC_MEAN] : 0);
}

static void read_forecasts(gc_model *model)
{
    const gc_package_header *header = model->package.header;
    const gc_tensor *head = &model->network.tensors[header->head_tensor];
    for (uint32_t j = 0; j < header->joint_count; j++) {
        const gc_joint *joint = &model->package.joints[j];
        int64_t base = base_angle(model, joint, model->front.inputs);
        for (uint32_t i = j * header->horizons; i < (j + 1) * header->horizons; i++) {
            model->angles[i] = gc_to_output(to_angle(head, i, joint, base));
        }
    }
}

static void feed_back(gc_model *model)
{
    const gc_package_header *header = model->package.header;
    const gc_tensor *head = &model->network.tensors[header->head_tensor];
    gc_front_end imagined = model->front;
    imagined.inputs = memcpy(model->imagined_inputs, model->front.inputs, header->channel_count * sizeof(gc_input));
    memcpy(model->saved_state, model->network.state, model->network.state_size);
    for (uint32_t horizon = 0; horizon < header->horizons; horizon++) {
        if (horizon > 0) {
            gc_network_step(&model->network, &imagined, true);
        }
        for (uint32_t j = 0; j < header->joint_count; j++) {
            const gc_joint *joint = &model->package.joints[j];
            int32_t angle = to_angle(head, j, joint, base_angle(model, joint, imagined.inputs));
            gc_input_follow(&imagined.inputs[joint->channel], angle);
            model->angles[j * header->horizons + horizon] = gc_to_output(angle);
        }
    }
    memcpy(model->network.state, model->saved_state, model->network.state_size);
}

static void add_correction(gc_model *model)
{
    const gc_package_header *header = model->package.header;
    const gc_tensor *departures = &model->network.tensors[header->correction_tensor];
    for (uint32_t i = 0; i < (uint32_t)header->joint_count * header->horizons; i++) {
        int64_t departure = gc_to_output(to_angle(departures, i, &model->package.joints[i / header->horizons], 0));
        model->angles[i] = (int16_t)gc_saturate(model->angles[i] + gc_divide_rounded(departure * model->strength_percent, 100));
    }
}

static void add_intervals(gc_model *model, gc_output *output)
{
    const gc_package_header *header = model->package.header;
    uint32_t count = (uint32_t)header->joint_count * header->horizons;
    int16_t *low = model->angles + count;
    int16_t *high = low + count;
    int64_t total = 0;
    for (uint32_t i = 0; i < count; i++) {
        const gc_joint *joint = &model->package.joints[i / header->horizons];
        int32_t below =
            gc_clamp(gc_to_output(to_angle(&model->network.tensors[header->lower_tensor], i, joint, 0)), 0, INT16_MAX);
        int32_t above =
            gc_clamp(gc_to_output(to_angle(&model->network.tensors[header->upper_tensor], i, joint, 0)), 0, INT16_MAX);
        low[i] = (int16_t)gc_saturate(model->angles[i] - below);
        high[i] = (int16_t)gc_saturate(model->angles[i] + above);
        total += below + above;
    }
    output->low = low;
    output->high = high;
    if (total > 2 * (int64_t)count * header->low_confidence) {
        gc_lower_status(output, GC_LOW_CONFIDENCE);
    }
}

static void predict(gc_model *model, gc_step *step)
{
    const gc_package_header *header = model->package.header;
    for (unsigned j = 0; j < header->joint_count; j++) {
        const gc_input *input = &model->front.inputs[model->package.joints[j].channel];
        step->present[j] = gc_to_output(input->values[GC_MEAN]);
        step->output.joint_channels[j] = input->column;
    }
    step->output.joint_count = header->joint_count;
    step->output.horizon_count = header->horizons;
    step->output.angles = step->angles = model->angles;
    if (header->head_flags & GC_FED_BACK) {
        feed_back(model);
    } else {
        read_forecasts(model);
    }
    if (model->adapter.weights != NULL && step->output.status == GC_VALID) {
        gc_adapter_step(&model->adapter, &model->network, step->present, model->angles);
    }
    if (model->strength_percent > 0) {
        add_correction(model);
    }
    if (header->lower_tensor != 0) {
        add_intervals(model, &step->output);
    }
}

static void classify(const gc_model *model, gc_step *step)
{
    const gc_package_header *header = model->package.header;
    const gc_tensor *head = &model->network.tensors[header->head_tensor];
    const int16_t *logits = head->values;
    size_t best = 0;
    for (size_t i = 1; i < header->label_count; i++) {
        best = logits[i] > logits[best] ? i : best;
    }
    int32_t total = GC_ONE;
    for (size_t i = 0; i < header->label_count; i++) {
        /* exp(x) = sigmoid(x) / (1 - sigmoid(x)), which spares a second table. */
        int32_t sigmoid =
            gc_sigmoid(gc_saturate((logits[i] - logits[best]) * (1 << GC_ACTIVATION_BITS) >> head->layer->fraction_bits));
        total += i == best ? 0 : sigmoid * GC_ONE / (GC_ONE - sigmoid);
    }
    step->output.confidence = (uint16_t)(GC_ONE * GC_ONE / total);
    step->output.activity = memcpy(step->label, model->package.labels + best * GC_NAME_SIZE, GC_NAME_SIZE);
    step->label[GC_NAME_SIZE] = '\0';
    if (step->output.confidence < header->low_confidence) {
        gc_lower_status(&step->output, GC_LOW_CONFIDENCE);
    }
}

bool gc_model_push(gc_model *model, const float *sample, gc_step *step)
{
    const gc_package_header *header = model->package.header;
    gc_front_end *front = &model->front;
    if (!gc_front_end_push(front, sample)) {
        return false;
    }
    gc_front_end_describe(front, header->warm_up_steps, &step->output);
    step->phase = front->phase;
    if (step->output.status != GC_VALID || front->steps_since_reset == 1) {
        gc_adapter_pause(&model->adapter);
    }
    if (front->steps_since_reset == 0) {
        return (front->steps - 1) % header->output_every_steps == 0;
    }
    if (front->steps_since_reset == 1) {
        memset(model->network.state, 0, model->network.state_size);
    }
    bool ready = front->steps_since_reset >= header->first_output_step;
    uint32_t distance =
        ready ? front->steps_since_reset - header->first_output_step : header->first_output_step - front->steps_since_reset;
    bool due = distance % header->output_every_steps == 0;
    gc_network_step(&model->network, front, due && ready);
    if (due && ready && header->label_count > 0) {
        classify(model, step);
    } else if (due && ready) {
        predict(model, step);
    }
    return due;
}

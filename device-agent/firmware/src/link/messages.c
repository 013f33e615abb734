#include "../device.h"

enum { IS_VIRTUAL = 1, HAS_KEY = 2, AT_REST = 4, WEARER_TOLD = 8 };

/* The channels' names follow, each ending in a zero. */
typedef struct {
    uint64_t running_sequence;
    uint64_t highest_sequence;
    uint64_t update_sequence;
    uint32_t update_received;
    uint32_t late_answers;
    uint32_t sample_rate_millihertz;
    uint32_t next_sample;
    uint16_t runtime_version;
    uint8_t flags;
    uint8_t placement;
    uint8_t update_stage;
    uint8_t update_refusal;
    uint8_t channel_count;
    uint8_t reserved;
    uint8_t hardware_id[GC_HARDWARE_ID_SIZE];
    char wearer[GC_WEARER_SIZE];
    uint8_t key[GC_KEY_SIZE];
    uint8_t running_digest[GC_DIGEST_SIZE];
} status_message;

typedef struct {
    uint16_t request_number;
    uint16_t error;
    uint32_t update_received;
} result_message;

static bool begin(gc_device *device, gc_frame_writer *writer, uint8_t type)
{
    if (device->config->port.send == NULL) {
        return false;
    }
    gc_frame_begin(writer, &device->config->port, type, device->frames_sent++);
    return true;
}

void gc_send_status(gc_device *device)
{
    gc_frame_writer writer;
    if (!begin(device, &writer, GC_FRAME_STATUS)) {
        return;
    }
    const gc_config *config = device->config;
    const uint8_t *key = gc_update_key(device);
    status_message status = {
        .highest_sequence = device->store.record->highest_sequence,
        .update_sequence = device->update.sequence,
        .update_received = device->update.received,
        .late_answers = device->answers.late,
        .sample_rate_millihertz = config->sample_rate_millihertz,
        .next_sample = device->next_sample,
        .runtime_version = GC_RUNTIME_VERSION,
        .flags = (uint8_t)((config->is_virtual ? IS_VIRTUAL : 0) | (key != NULL ? HAS_KEY : 0) | (device->at_rest ? AT_REST : 0) |
                           (device->wearer_told ? WEARER_TOLD : 0)),
        .update_stage = device->update.stage,
        .update_refusal = device->update.refusal,
        .channel_count = config->channel_count,
    };
    memcpy(status.hardware_id, config->hardware_id, sizeof status.hardware_id);
    memcpy(status.wearer, device->wearer, sizeof status.wearer);
    if (key != NULL) {
        memcpy(status.key, key, sizeof status.key);
    }
    if (device->manifest != NULL) {
        status.running_sequence = device->manifest->sequence;
        status.placement = device->manifest->placement;
        memcpy(status.running_digest, device->manifest->digest, sizeof status.running_digest);
    }
    gc_frame_write(&writer, &status, sizeof status);
    for (unsigned i = 0; i < config->channel_count; i++) {
        gc_frame_write(&writer, config->channel_names[i], strlen(config->channel_names[i]) + 1);
    }
    gc_frame_end(&writer);
}

void gc_send_sample(gc_device *device, const float *sample)
{
    gc_frame_writer writer;
    if (begin(device, &writer, GC_FRAME_SAMPLE)) {
        gc_frame_write(&writer, &device->next_sample, sizeof device->next_sample);
        gc_frame_write(&writer, sample, device->config->channel_count * sizeof *sample);
        gc_frame_end(&writer);
    }
}

/* Outputs may use half of a slow link: one is sent only when the one before has had time to go. */
static bool link_has_room(gc_device *device, uint32_t size)
{
    const gc_config *config = device->config;
    if (config->link_bytes_per_second == 0) {
        return true;
    }
    int64_t samples_taken =
        (int64_t)device->last_output_size * 2 * config->sample_rate_millihertz / 1000 / config->link_bytes_per_second;
    if (device->next_sample - device->last_output_sample < samples_taken) {
        return false;
    }
    device->last_output_sample = device->next_sample;
    device->last_output_size = size;
    return true;
}

void gc_send_output(gc_device *device, const gc_step *step)
{
    const gc_output *output = &step->output;
    size_t size = output->activity != NULL
                      ? GC_NAME_SIZE
                      : sizeof(int16_t) * output->joint_count * output->horizon_count * (output->low != NULL ? 3 : 1);
    gc_frame_writer writer;
    if (!link_has_room(device, (uint32_t)(sizeof(gc_step_message) + size)) || !begin(device, &writer, GC_FRAME_OUTPUT)) {
        return;
    }
    gc_step_message message = {
        .faulty_channels = output->faulty_channels,
        .next_sample = output->next_sample,
        .phase = step->phase,
        .step_rate_millihertz = output->step_rate_millihertz,
        .status = (uint8_t)output->status,
        .flags = (uint8_t)((output->low != NULL ? GC_HAS_INTERVALS : 0) | (output->activity != NULL ? GC_HAS_LABEL : 0)),
        .confidence = output->confidence,
        .joint_count = output->joint_count,
        .horizon_count = output->horizon_count,
    };
    memcpy(message.joint_channels, output->joint_channels, sizeof message.joint_channels);
    gc_frame_write(&writer, &message, sizeof message);
    gc_frame_write(&writer, output->activity != NULL ? (const void *)output->activity : (const void *)output->angles, size);
    gc_frame_end(&writer);
}

static gc_error obey(gc_device *device, uint8_t type, const void *payload, uint32_t size)
{
    uint32_t offset;
    switch (type) {
    case GC_FRAME_HELLO:
        return GC_OK;
    case GC_FRAME_WEARER:
        if (size != GC_WEARER_SIZE) {
            return GC_ERR_MALFORMED;
        }
        gc_change_wearer(device, payload);
        return GC_OK;
    case GC_FRAME_PROVISION:
        return size == GC_KEY_SIZE ? gc_update_provision(device, payload) : GC_ERR_MALFORMED;
    case GC_FRAME_REPLACE_KEY:
        return gc_update_replace_key(device, payload, size);
    case GC_FRAME_MANIFEST:
        return gc_update_offer(device, payload, size);
    case GC_FRAME_CANCEL:
        device->update = (gc_update){.stage = GC_UPDATE_NONE};
        return GC_OK;
    case GC_FRAME_BLOCK:
        memcpy(&offset, payload, sizeof offset);
        return size == sizeof offset + GC_TRANSFER_BLOCK
                   ? gc_update_block(device, offset, (const uint8_t *)payload + sizeof offset)
                   : GC_ERR_MALFORMED;
    default:
        return GC_ERR_UNEXPECTED;
    }
}

static void handle(gc_device *device, gc_frame_header header, const void *payload, uint32_t size)
{
    /* A link that echoes must not set the device talking to itself. */
    if (header.type >= GC_FRAME_RESULT) {
        return;
    }
    if (header.type == GC_FRAME_ANSWER) {
        gc_answer_receive(device, payload, size);
        return;
    }
    gc_error error = obey(device, header.type, payload, size);
    gc_update_try_switch(device);
    if (header.type != GC_FRAME_BLOCK || device->update.stage != GC_UPDATE_TRANSFERRING) {
        gc_send_status(device);
    }
    result_message result = {
        .request_number = header.number, .error = (uint16_t)error, .update_received = device->update.received};
    gc_frame_writer writer;
    if (begin(device, &writer, GC_FRAME_RESULT)) {
        gc_frame_write(&writer, &result, sizeof result);
        gc_frame_end(&writer);
    }
}

void gc_receive(gc_device *device, const uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        uint32_t payload_size;
        if (gc_frame_read(&device->reader, bytes[i], &payload_size)) {
            handle(device, device->reader.header, device->reader.payload, payload_size);
        }
    }
}

#include "device.h"

#define MIN_SECTOR_SIZE 512
#define MAX_SAMPLE_RATE_MILLIHERTZ 100000000UL
#define FRET_MARGIN 6

/* These records are read from and written to bytes in place, so their sizes are part of the formats. */
#define ASSERT_SIZE(type, size) typedef char type##_has_its_size[sizeof(type) == (size) ? 1 : -1]
ASSERT_SIZE(gc_package_header, 56);
ASSERT_SIZE(gc_channel, 68);
ASSERT_SIZE(gc_feature, 12);
ASSERT_SIZE(gc_layer, 24);
ASSERT_SIZE(gc_joint, 12);
ASSERT_SIZE(gc_manifest, 88);
ASSERT_SIZE(gc_joint_limit, 40);
ASSERT_SIZE(gc_key_statement, 136);
ASSERT_SIZE(gc_record, 160);
ASSERT_SIZE(gc_step_message, 40);

static bool port_is_valid(const gc_port *port)
{
    return port->flash != NULL && (uintptr_t)port->flash % 8 == 0 && port->erase_sector != NULL && port->write != NULL &&
           port->sha256 != NULL && port->verify != NULL && port->sector_size >= MIN_SECTOR_SIZE &&
           port->sector_size % GC_TRANSFER_BLOCK == 0 && port->flash_size / port->sector_size >= GC_FLASH_SIZE(1, 1);
}

static bool config_is_valid(const gc_config *config)
{
    unsigned window = gc_fallback_window(config);
    unsigned horizon = gc_fallback_horizon(config);
    return port_is_valid(&config->port) && config->channel_names != NULL && config->channel_count > 0 &&
           config->channel_count <= GC_MAX_CHANNELS && config->sample_rate_millihertz > 0 &&
           config->sample_rate_millihertz <= MAX_SAMPLE_RATE_MILLIHERTZ && horizon + FRET_MARGIN <= window;
}

gc_error gc_init(gc_device **device, const gc_config *config, void *memory, size_t memory_size)
{
    *device = NULL;
    if (!config_is_valid(config) || (uintptr_t)memory % 8 != 0) {
        return GC_ERR_CONFIG;
    }
    gc_arena arena = {.next = memory, .left = memory_size};
    gc_device *made = gc_take(&arena, sizeof *made);
    if (arena.exhausted) {
        return GC_ERR_NO_MEMORY;
    }
    made->config = config;
    made->memory_size = memory_size;
    gc_store_open(&made->store, &config->port);
    gc_update_boot(made);
    gc_engine_select(made);
    gc_send_status(made);
    *device = made;
    return GC_OK;
}

static bool runs_model(const gc_device *device)
{
    return device->manifest != NULL && device->manifest->placement == GC_ON_DEVICE;
}

gc_error gc_engine_load(gc_device *device, const gc_installed *installed)
{
    const gc_manifest *manifest = installed != NULL ? gc_store_manifest(&device->store, installed) : NULL;
    gc_arena arena = {.next = (uint8_t *)(device + 1), .left = device->memory_size - sizeof *device};
    gc_error error = GC_OK;
    device->manifest = manifest;
    device->answers = (gc_answers){.values = NULL};
    if (manifest != NULL && manifest->placement == GC_ON_DEVICE) {
        const uint8_t *package = device->config->port.flash + gc_store_slot_offset(&device->store, installed->slot);
        gc_model_options options = {.adapt = manifest->adapt != 0, .strength_percent = manifest->strength_percent};
        error = gc_model_load(&device->engine.model, package, manifest->size, device->config, options, &arena);
    } else {
        gc_fallback_start(&device->engine.fallback, device->config, &arena);
    }
    if (manifest != NULL && manifest->placement == GC_IN_AGENT) {
        device->answers = (gc_answers){.values = (void *)arena.next, .capacity = arena.left / sizeof(int16_t)};
    }
    device->memory_used = device->memory_size - arena.left;
    return error;
}

void gc_engine_select(gc_device *device)
{
    const gc_installed *current = &device->store.record->current;
    const gc_manifest *manifest = gc_store_manifest(&device->store, current);
    if (device->has_manifest && memcmp(manifest->wearer, device->wearer, GC_WEARER_SIZE) == 0) {
        gc_error error = gc_engine_load(device, current);
        if (error == GC_OK) {
            return;
        }
        /* It ran once, so the firmware around the library has changed: its channels, its rate or its memory. */
        device->update = (gc_update){.sequence = manifest->sequence, .stage = GC_UPDATE_REFUSED, .refusal = (uint8_t)error};
    }
    gc_engine_load(device, NULL);
}

void gc_change_wearer(gc_device *device, const char wearer[GC_WEARER_SIZE])
{
    device->wearer_told = true;
    if (memcmp(device->wearer, wearer, GC_WEARER_SIZE) == 0) {
        return;
    }
    memcpy(device->wearer, wearer, GC_WEARER_SIZE);
    /* An update belongs to its wearer. Damage found at boot does not, and has yet to be reported. */
    if (device->update.refusal != GC_ERR_DAMAGED) {
        device->update = (gc_update){.stage = GC_UPDATE_NONE};
    }
    gc_engine_select(device);
}

gc_error gc_set_wearer(gc_device *device, const char *pseudonym)
{
    char wearer[GC_WEARER_SIZE] = {0};
    size_t length = pseudonym != NULL ? strlen(pseudonym) : 0;
    /* A name that is too long still says that the former wearer has gone. */
    for (size_t i = 0; i < length && length <= sizeof wearer; i++) {
        wearer[i] = pseudonym[i];
    }
    gc_change_wearer(device, wearer);
    gc_send_status(device);
    return length <= sizeof wearer ? GC_OK : GC_ERR_MALFORMED;
}

void gc_set_at_rest(gc_device *device, bool at_rest)
{
    device->at_rest = at_rest;
    if (gc_update_try_switch(device)) {
        gc_send_status(device);
    }
}

void gc_emit(gc_device *device, gc_step *step)
{
    const gc_config *config = device->config;
    for (uint32_t joint = 0; joint < step->output.joint_count; joint++) {
        gc_limit_joint(step, joint,
                       gc_manifest_limit(device->manifest, config->channel_names[step->output.joint_channels[joint]]));
    }
    if (config->port.on_output != NULL) {
        config->port.on_output(config->port.context, &step->output);
    }
    gc_send_output(device, step);
}

void gc_push(gc_device *device, const float *sample)
{
    gc_step step;
    gc_send_sample(device, sample);
    device->next_sample++;
    bool has_step = runs_model(device)
                        ? gc_model_push(&device->engine.model, sample, &step)
                        : gc_fallback_push(&device->engine.fallback, sample, &step) && !gc_answers_are_current(device);
    if (has_step) {
        step.output.next_sample = device->next_sample;
        gc_emit(device, &step);
    }
}

void gc_skip(gc_device *device, uint32_t sample_count)
{
    if (sample_count > 0) {
        device->next_sample += sample_count;
        gc_front_end_restart(runs_model(device) ? &device->engine.model.front : &device->engine.fallback.front);
    }
}

const uint8_t *gc_running_digest(const gc_device *device)
{
    return device->manifest != NULL && device->manifest->placement != GC_NO_MODEL ? device->manifest->digest : NULL;
}

size_t gc_memory_used(const gc_device *device)
{
    return device->memory_used;
}

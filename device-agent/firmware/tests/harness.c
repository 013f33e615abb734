#include "harness.h"

#include <stdlib.h>

#include "../src/gaitcloud_sodium.h"

#define MEMORY_SIZE 16384

gc_config harness_config;
strict_flash harness_flash;
gc_device *harness_device;

static const char *const channels[] = {"knee_flexion_l_deg", "shank_gyro_y_l_dps", "shank_accel_x_l_g"};

static void discard(void *context, const uint8_t *bytes, size_t size)
{
    (void)context;
    (void)bytes;
    (void)size;
}

/* Whatever the package, the frames or the samples, no forecast may leave the limits in force. */
static void check_output(void *context, const gc_output *output)
{
    (void)context;
    for (unsigned joint = 0; joint < output->joint_count; joint++) {
        gc_motion_limit in_force = gc_engine_limit(&harness_device->engine, gc_joint_named(output->joints[joint].channel));
        const gc_motion_limit *limit = &in_force;
        for (unsigned i = joint * output->horizon_count; i < (joint + 1) * output->horizon_count; i++) {
            const int16_t *low = output->low != NULL ? output->low : output->angles;
            const int16_t *high = output->high != NULL ? output->high : output->angles;
            if (limit->min > low[i] || low[i] > output->angles[i] || output->angles[i] > high[i] || high[i] > limit->max) {
                abort();
            }
        }
    }
}

void harness_reset(uint32_t sector_size, uint32_t slot_size)
{
    uint32_t size = GC_FLASH_SIZE(sector_size, (slot_size + sector_size - 1) / sector_size);
    free(harness_flash.bytes);
    harness_flash = (strict_flash){.bytes = memset(malloc(size), 0xFF, size), .size = size, .sector_size = sector_size};
    harness_config = (gc_config){
        .port = {.on_output = check_output, .send = discard, .sha256 = gc_sodium_sha256, .verify = gc_sodium_verify},
        .channel_names = channels,
        .channel_count = sizeof channels / sizeof *channels,
        .sample_rate_millihertz = 100000,
    };
    strict_flash_attach(&harness_flash, &harness_config.port);
}

void harness_boot(void)
{
    /* Filled with rubbish, as RAM is after a power cut. */
    static uint64_t memory[MEMORY_SIZE / sizeof(uint64_t)];
    if (gc_init(&harness_device, &harness_config, memset(memory, 0xA5, sizeof memory), sizeof memory) != GC_OK) {
        abort();
    }
    gc_set_wearer(harness_device, HARNESS_WEARER);
    gc_set_at_rest(harness_device, true);
}

static void deliver(void *context, const uint8_t *bytes, size_t size)
{
    (void)context;
    gc_receive(harness_device, bytes, size);
}

void harness_send(uint8_t type, const void *payload, size_t size)
{
    static const gc_port agent = {.send = deliver};
    gc_frame_writer writer;
    gc_frame_begin(&writer, &agent, type, 0);
    gc_frame_write(&writer, payload, size);
    gc_frame_end(&writer);
}

void harness_walk(unsigned samples)
{
    for (unsigned i = 0; i < samples; i++) {
        float knee = (float)abs((int)(i % 120) - 60);
        float sample[] = {knee, 5 * knee - 150, knee / 60 - 1};
        gc_push(harness_device, sample);
        gc_forecast forecast;
        gc_motion_limit limit = gc_engine_limit(&harness_device->engine, GC_KNEE);
        if (gc_forecast_at(harness_device, channels[0], i * 7919 % 1000000, &forecast) &&
            (limit.min > forecast.low || forecast.low > forecast.angle || forecast.angle > forecast.high ||
             forecast.high > limit.max)) {
            abort();
        }
    }
}

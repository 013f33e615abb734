#include "rig.h"

#include <stdlib.h>
#include <string.h>

#include "../sodium/sodium_port.h"
#include "strict_flash.h"

#define NAME_SIZE 128
#define MEMORY_SIZE (130 * 1024)

enum { BOOT = 'B', SAMPLE = 'S', SKIP = 'K', REST = 'R', WEARER = 'W', LINK = 'L', MEASURE = 'M', REPORT = 'F' };

typedef struct {
    uint16_t kind;
    uint16_t size;
} command_header;

/* The channels' names follow. */
typedef struct {
    uint8_t hardware_id[GC_HARDWARE_ID_SIZE];
    uint32_t sample_rate_millihertz;
    uint32_t memory_size;
    uint32_t link_bytes_per_second;
    uint8_t fallback_window;
    uint8_t fallback_horizon;
    uint8_t channel_count;
    uint8_t reserved;
} boot_command;

static struct {
    uint64_t samples;
    uint64_t outputs;
    uint64_t ticks;
    uint64_t most_ticks;
    uint64_t memory_used;
    uint64_t stack_used;
} report;

static rig_board *rig;
static gc_device *device;
static gc_config config;
static bool measuring;

static void send_to_agent(void *context, const uint8_t *bytes, size_t size)
{
    (void)context;
    rig->send(bytes, size);
}

static void count_output(void *context, const gc_output *output)
{
    (void)context;
    (void)output;
    report.outputs++;
}

static void boot(const uint8_t *bytes)
{
    static uint64_t memory[MEMORY_SIZE / sizeof(uint64_t)];
    static char names[GC_MAX_CHANNELS][NAME_SIZE];
    static const char *name_list[GC_MAX_CHANNELS];
    static strict_flash flash;

    boot_command command;
    memcpy(&command, bytes, sizeof command);
    for (size_t i = 0; i < command.channel_count && i < GC_MAX_CHANNELS; i++) {
        name_list[i] = memcpy(names[i], bytes + sizeof command + i * NAME_SIZE, NAME_SIZE - 1);
    }
    config = (gc_config){
        .port = {.on_output = count_output, .send = send_to_agent, .sha256 = sodium_port_sha256, .verify = sodium_port_verify},
        .channel_names = name_list,
        .channel_count = command.channel_count,
        .sample_rate_millihertz = command.sample_rate_millihertz,
        .link_bytes_per_second = command.link_bytes_per_second,
        .fallback_window = command.fallback_window,
        .fallback_horizon = command.fallback_horizon,
        .is_virtual = true,
    };
    memcpy(config.hardware_id, command.hardware_id, sizeof config.hardware_id);
    flash = (strict_flash){.bytes = rig->flash, .size = RIG_FLASH_SIZE, .sector_size = RIG_SECTOR_SIZE};
    strict_flash_attach(&flash, &config.port);
    size_t size = command.memory_size > 0 && command.memory_size < sizeof memory ? command.memory_size : sizeof memory;
    if (gc_init(&device, &config, memory, size) != GC_OK) {
        exit(EXIT_FAILURE);
    }
}

static void push(const uint8_t *bytes)
{
    static float sample[GC_MAX_CHANNELS];
    memcpy(sample, bytes, config.channel_count * sizeof *sample);
    uint32_t started = measuring ? rig->clock() : 0;
    gc_push(device, sample);
    uint32_t ticks = measuring ? rig->clock() - started : 0;
    report.samples++;
    report.ticks += ticks;
    report.most_ticks = ticks > report.most_ticks ? ticks : report.most_ticks;
}

/* From here on nothing is sent, so that what is counted is the way from a raw sample to forecasts. */
static void start_measuring(void)
{
    config.port.send = NULL;
    measuring = rig->clock != NULL;
    memset(&report, 0, sizeof report);
    if (rig->paint_stack != NULL) {
        rig->paint_stack();
    }
}

static void obey(command_header header, const uint8_t *bytes)
{
    uint32_t count;
    switch (header.kind) {
    case BOOT:
        boot(bytes);
        break;
    case SAMPLE:
        push(bytes);
        break;
    case SKIP:
        memcpy(&count, bytes, sizeof count);
        gc_skip(device, count);
        break;
    case REST:
        gc_set_at_rest(device, bytes[0] != 0);
        break;
    case WEARER:
        gc_set_wearer(device, (const char *)bytes);
        break;
    case LINK:
        gc_receive(device, bytes, header.size);
        break;
    case MEASURE:
        start_measuring();
        break;
    case REPORT:
        report.stack_used = measuring && rig->stack_used != NULL ? rig->stack_used() : 0;
        report.memory_used = gc_memory_used(device);
        rig->reply((const uint8_t *)&report, sizeof report);
        break;
    default:
        exit(EXIT_FAILURE);
    }
}

void rig_run(rig_board *board)
{
    rig = board;
    size_t done = 0;
    command_header header;
    while (board->command_size - done >= sizeof header) {
        memcpy(&header, board->commands + done, sizeof header);
        if (board->command_size - done < sizeof header + header.size || (header.kind == SAMPLE && !board->agent_listens)) {
            break;
        }
        obey(header, board->commands + done + sizeof header);
        done += sizeof header + header.size;
    }
    if (done > 0) {
        board->command_size -= done;
        memmove(board->commands, board->commands + done, board->command_size);
    }
}

bool rig_has_booted(void)
{
    return device != NULL;
}

void rig_receive(const uint8_t *bytes, size_t size)
{
    gc_receive(device, bytes, size);
}

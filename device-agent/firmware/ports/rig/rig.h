/*
 * An exoskeleton whose sensors are a stream of commands: the application around the library on the host and under emulation.
 * RigCommands.cs writes the commands. They are private to this repository, and may change.
 */
#ifndef RIG_H
#define RIG_H

#include <gaitcloud.h>

#define RIG_SECTOR_SIZE 4096
#define RIG_FLASH_SIZE GC_FLASH_SIZE(RIG_SECTOR_SIZE, 128)

/* Holds the longest command. */
#define RIG_BUFFER_SIZE 16384

typedef struct {
    uint8_t *flash;
    void (*send)(const uint8_t *bytes, size_t size);
    void (*reply)(const uint8_t *bytes, size_t size);

    /* For benchmarks, and may be NULL: a rising count of instructions or nanoseconds, and the stack below the caller. */
    uint32_t (*clock)(void);
    void (*paint_stack)(void);
    uint32_t (*stack_used)(void);

    /* For tests, and may be NULL: where queries' results go, and a 1 kHz timer. */
    void (*note_query)(const uint8_t *bytes, size_t size);
    void (*start_timer)(void (*tick)(void));
    void (*await_tick)(void);
    uint32_t (*stop_timer)(void);

    /* While false, commands stop at the next sample, so that none is played to nobody. */
    bool agent_listens;

    uint8_t commands[RIG_BUFFER_SIZE];
    size_t command_size;
} rig_board;

/* Carries out the whole commands in the board's buffer, and removes them. Exits on one that it does not know. */
void rig_run(rig_board *board);

/* Whether a device has been configured yet; until then it must not be given bytes from the agent. */
bool rig_has_booted(void);

void rig_receive(const uint8_t *bytes, size_t size);

#endif

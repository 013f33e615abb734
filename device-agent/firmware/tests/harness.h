/* A device on strict flash, and the agent's side of its link, for the programs that test the firmware in C. */
#ifndef HARNESS_H
#define HARNESS_H

#include "../ports/rig/strict_flash.h"
#include "../src/device.h"

#define HARNESS_WEARER "wearer"

typedef struct {
    uint8_t *bytes;
    uint32_t size;
} blob;

extern gc_config harness_config;
extern strict_flash harness_flash;
extern gc_device *harness_device;

/* Blank flash, and a configuration with the channels of the tests' packages. */
void harness_reset(uint32_t sector_size, uint32_t slot_size);

/* As a board does after power returns: starts the library, and says that the wearer is there and at rest. */
void harness_boot(void);

void harness_send(uint8_t type, const void *payload, size_t size);

/* Plays a moving leg. */
void harness_walk(unsigned samples);

#endif

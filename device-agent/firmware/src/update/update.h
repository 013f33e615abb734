/* Takes a manifest and its package into the spare sector and slot, and switches to them. */
#ifndef GC_UPDATE_H
#define GC_UPDATE_H

#include "store.h"

#define GC_TRANSFER_BLOCK 256

typedef enum { GC_UPDATE_NONE, GC_UPDATE_TRANSFERRING, GC_UPDATE_WAITING_FOR_REST, GC_UPDATE_REFUSED } gc_update_stage;

typedef struct {
    uint64_t sequence;
    uint32_t received;
    gc_installed staged;
    uint8_t stage;
    uint8_t refusal; /* A gc_error. */
} gc_update;

/* Verifies the installed manifest and package, and goes back to the ones before if they are damaged. */
void gc_update_boot(gc_device *device);

/* The buffer must have room to round the size up to GC_WRITE_SIZE. Offering the same package again resumes its transfer. */
gc_error gc_update_offer(gc_device *device, const gc_manifest *manifest, uint32_t size);

/* Ignores any block but the one at update.received. */
gc_error gc_update_block(gc_device *device, uint32_t offset, const uint8_t block[GC_TRANSFER_BLOCK]);

/* If an update is waiting and the wearer is at rest, tests it and switches to it. Returns whether it tried. */
bool gc_update_try_switch(gc_device *device);

gc_error gc_update_provision(gc_device *device, const uint8_t key[GC_KEY_SIZE]);
gc_error gc_update_replace_key(gc_device *device, const gc_key_statement *statement, uint32_t size);

/* NULL if the device has no key yet. */
const uint8_t *gc_update_key(const gc_device *device);

#endif

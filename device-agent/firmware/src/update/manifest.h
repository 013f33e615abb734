/* The signed messages that a device obeys. docs/byte-formats.md describes each field. */
#ifndef GC_MANIFEST_H
#define GC_MANIFEST_H

#include "../engine/engine.h"

#define GC_TRANSFER_BLOCK 256

enum { GC_ADAPTS = 1, GC_IS_REFERENCE = 2 };

/* How both formats begin. The signature comes last. */
typedef struct {
    char magic[4];
    uint16_t version;
    uint16_t runtime_version;
    uint64_t sequence;
    uint8_t hardware_id[GC_HARDWARE_ID_SIZE];
    char wearer[GC_WEARER_SIZE];
} gc_manifest;

typedef struct {
    uint8_t digest[GC_DIGEST_SIZE];
    uint32_t size;
    uint8_t placement; /* A gc_placement. */
    uint8_t flags;
    uint8_t strength_percent;
    uint8_t limit_count; /* In format 1; otherwise reserved. */
} gc_manifest_model;

typedef struct {
    char magic[4];
    uint16_t version;
    uint16_t reserved;
    uint8_t old_key[GC_KEY_SIZE];
    uint8_t new_key[GC_KEY_SIZE];
    uint8_t signature[GC_SIGNATURE_SIZE];
} gc_key_statement;

/* Checks what does not change with time: the form, the signature, and that it is meant for this device. The rest need that. */
gc_error gc_manifest_check(const gc_manifest *manifest, size_t available, const gc_config *config,
                           const uint8_t key[GC_KEY_SIZE]);

/* Whether this runtime can run its models. Its limits can be obeyed even if not. */
bool gc_manifest_can_run(const gc_manifest *manifest);

unsigned gc_manifest_model_count(const gc_manifest *manifest);
const gc_manifest_model *gc_manifest_models(const gc_manifest *manifest);

/* Where the nth model's package starts in a slot. For n equal to the count, how many bytes there are to transfer. */
uint64_t gc_manifest_offset(const gc_manifest *manifest, unsigned index);

/* Whether it lists the same model, to be run in the same way. */
bool gc_manifest_lists(const gc_manifest *manifest, const gc_manifest_model *model);

/* Whether the models that it does not list must stop at once. */
bool gc_manifest_stops_others(const gc_manifest *manifest);

/* A joint that it does not name gets the built-in limit. */
void gc_manifest_limits(const gc_manifest *manifest, gc_limits *limits);

gc_error gc_key_statement_check(const gc_key_statement *statement, size_t size, const gc_port *port,
                                const uint8_t key[GC_KEY_SIZE]);

#endif

/* The signed messages that a device obeys. docs/byte-formats.md describes each field. */
#ifndef GC_MANIFEST_H
#define GC_MANIFEST_H

#include "../runtime/motion.h"

#define GC_JOINT_NAME_SIZE 32

enum { GC_NO_MODEL, GC_ON_DEVICE, GC_IN_AGENT };

typedef struct {
    char channel[GC_JOINT_NAME_SIZE];
    gc_motion_limit limit;
} gc_joint_limit;

/* The signature follows the last limit. */
typedef struct {
    char magic[4];
    uint16_t version;
    uint16_t runtime_version;
    uint64_t sequence;
    uint8_t hardware_id[GC_HARDWARE_ID_SIZE];
    char wearer[GC_WEARER_SIZE];
    uint8_t digest[GC_DIGEST_SIZE];
    uint32_t size;
    uint8_t placement;
    uint8_t adapt;
    uint8_t strength_percent;
    uint8_t limit_count;
    gc_joint_limit limits[];
} gc_manifest;

typedef struct {
    char magic[4];
    uint16_t version;
    uint16_t reserved;
    uint8_t old_key[GC_KEY_SIZE];
    uint8_t new_key[GC_KEY_SIZE];
    uint8_t signature[GC_SIGNATURE_SIZE];
} gc_key_statement;

/* With the signature. */
static inline uint32_t gc_manifest_size(const gc_manifest *manifest)
{
    return (uint32_t)(sizeof *manifest + manifest->limit_count * sizeof(gc_joint_limit) + GC_SIGNATURE_SIZE);
}

/* Checks what does not change with time: the form, the signature, and that it is meant for this device and this runtime. */
gc_error gc_manifest_check(const gc_manifest *manifest, size_t available, const gc_config *config,
                           const uint8_t key[GC_KEY_SIZE]);

/* The manifest may be NULL. */
const gc_motion_limit *gc_manifest_limit(const gc_manifest *manifest, const char *channel_name);

gc_error gc_key_statement_check(const gc_key_statement *statement, size_t size, const gc_port *port,
                                const uint8_t key[GC_KEY_SIZE]);

#endif

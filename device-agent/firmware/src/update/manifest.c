#include "manifest.h"

#define MANIFEST_VERSION 1
#define STATEMENT_VERSION 1

static bool is_signed(const void *message, size_t size, const gc_port *port, const uint8_t key[GC_KEY_SIZE])
{
    const uint8_t *bytes = message;
    return port->verify(port->context, bytes, size - GC_SIGNATURE_SIZE, bytes + size - GC_SIGNATURE_SIZE, key);
}

gc_error gc_manifest_check(const gc_manifest *manifest, size_t available, const gc_config *config, const uint8_t key[GC_KEY_SIZE])
{
    if (available < sizeof *manifest || memcmp(manifest->magic, "GCMF", 4) != 0) {
        return GC_ERR_MALFORMED;
    }
    if (manifest->version != MANIFEST_VERSION) {
        return GC_ERR_NEWER_RUNTIME;
    }
    if (manifest->limit_count > GC_MAX_JOINTS || gc_manifest_size(manifest) > available) {
        return GC_ERR_MALFORMED;
    }
    if (!is_signed(manifest, gc_manifest_size(manifest), &config->port, key)) {
        return GC_ERR_SIGNATURE;
    }
    if (memcmp(manifest->hardware_id, config->hardware_id, GC_HARDWARE_ID_SIZE) != 0) {
        return GC_ERR_OTHER_DEVICE;
    }
    if (manifest->runtime_version > GC_RUNTIME_VERSION || manifest->placement > GC_IN_AGENT) {
        return GC_ERR_NEWER_RUNTIME;
    }
    for (unsigned i = 0; i < manifest->limit_count; i++) {
        if (manifest->limits[i].limit.min > manifest->limits[i].limit.max) {
            return GC_ERR_MALFORMED;
        }
    }
    return manifest->wearer[0] != '\0' && manifest->strength_percent <= 100 ? GC_OK : GC_ERR_MALFORMED;
}

const gc_motion_limit *gc_manifest_limit(const gc_manifest *manifest, const char *channel_name)
{
    for (unsigned i = 0; manifest != NULL && i < manifest->limit_count; i++) {
        if (strncmp(manifest->limits[i].channel, channel_name, GC_JOINT_NAME_SIZE) == 0) {
            return &manifest->limits[i].limit;
        }
    }
    return gc_built_in_limit(channel_name);
}

gc_error gc_key_statement_check(const gc_key_statement *statement, size_t size, const gc_port *port,
                                const uint8_t key[GC_KEY_SIZE])
{
    if (size != sizeof *statement || memcmp(statement->magic, "GCKY", 4) != 0 || statement->version != STATEMENT_VERSION) {
        return GC_ERR_MALFORMED;
    }
    return memcmp(statement->old_key, key, GC_KEY_SIZE) == 0 && is_signed(statement, size, port, key) ? GC_OK : GC_ERR_SIGNATURE;
}

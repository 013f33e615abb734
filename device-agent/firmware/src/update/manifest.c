#include "manifest.h"

#define STATEMENT_VERSION 1
#define JOINT_NAME_SIZE 32
#define STOPS_OTHERS 1

/* Format 1 goes on with one model and then these. */
typedef struct {
    char channel[JOINT_NAME_SIZE];
    gc_motion_limit limit;
    uint16_t reserved;
} named_limit;

/* Format 2 goes on with this, the models, and then numbered limits. */
typedef struct {
    uint8_t model_count;
    uint8_t limit_count;
    uint8_t flags;
    uint8_t reserved[5];
} contents;

typedef struct {
    uint8_t joint;
    uint8_t reserved;
    gc_motion_limit limit;
} numbered_limit;

static const contents *contents_of(const gc_manifest *manifest)
{
    return (const void *)(manifest + 1);
}

const gc_manifest_model *gc_manifest_models(const gc_manifest *manifest)
{
    return manifest->version == 1 ? (const void *)(manifest + 1) : (const void *)(contents_of(manifest) + 1);
}

unsigned gc_manifest_model_count(const gc_manifest *manifest)
{
    return manifest->version == 1 ? gc_manifest_models(manifest)->placement != GC_NO_MODEL : contents_of(manifest)->model_count;
}

static unsigned limit_count(const gc_manifest *manifest)
{
    return manifest->version == 1 ? gc_manifest_models(manifest)->limit_count : contents_of(manifest)->limit_count;
}

/* With the signature. */
static size_t size_of(const gc_manifest *manifest)
{
    size_t body = manifest->version == 1 ? sizeof(gc_manifest_model) + limit_count(manifest) * sizeof(named_limit)
                                         : sizeof(contents) + gc_manifest_model_count(manifest) * sizeof(gc_manifest_model) +
                                               limit_count(manifest) * sizeof(numbered_limit);
    return sizeof *manifest + body + GC_SIGNATURE_SIZE;
}

/* Returns the joint that the nth limit is for, which may be none that this runtime knows. */
static uint8_t read_limit(const gc_manifest *manifest, unsigned index, gc_motion_limit *limit)
{
    if (manifest->version == 1) {
        const named_limit *named = (const named_limit *)(gc_manifest_models(manifest) + 1) + index;
        *limit = named->limit;
        return gc_joint_named(named->channel);
    }
    const numbered_limit *numbered =
        (const numbered_limit *)(gc_manifest_models(manifest) + gc_manifest_model_count(manifest)) + index;
    *limit = numbered->limit;
    return numbered->joint;
}

void gc_manifest_limits(const gc_manifest *manifest, gc_limits *limits)
{
    gc_built_in_limits(limits);
    /* Backwards, so that of two for one joint the first counts. */
    for (unsigned i = limit_count(manifest); i > 0; i--) {
        gc_motion_limit limit;
        uint8_t joint = read_limit(manifest, i - 1, &limit);
        if (joint < GC_JOINT_COUNT) {
            limits->of[joint] = limit;
        }
    }
}

uint64_t gc_manifest_offset(const gc_manifest *manifest, unsigned index)
{
    const gc_manifest_model *models = gc_manifest_models(manifest);
    uint64_t offset = 0;
    for (unsigned i = 0; i < index; i++) {
        if (models[i].placement == GC_ON_DEVICE) {
            offset += ((uint64_t)models[i].size + GC_TRANSFER_BLOCK - 1) / GC_TRANSFER_BLOCK * GC_TRANSFER_BLOCK;
        }
    }
    return offset;
}

bool gc_manifest_lists(const gc_manifest *manifest, const gc_manifest_model *model)
{
    for (unsigned i = 0; i < gc_manifest_model_count(manifest); i++) {
        if (memcmp(&gc_manifest_models(manifest)[i], model, offsetof(gc_manifest_model, limit_count)) == 0) {
            return true;
        }
    }
    return false;
}

bool gc_manifest_stops_others(const gc_manifest *manifest)
{
    return gc_manifest_model_count(manifest) == 0 || (manifest->version > 1 && contents_of(manifest)->flags & STOPS_OTHERS);
}

bool gc_manifest_can_run(const gc_manifest *manifest)
{
    for (unsigned i = 0; i < gc_manifest_model_count(manifest); i++) {
        if (gc_manifest_models(manifest)[i].placement > GC_IN_AGENT) {
            return false;
        }
    }
    return manifest->runtime_version <= GC_RUNTIME_VERSION;
}

static bool makes_sense(const gc_manifest *manifest)
{
    for (unsigned i = 0; i < limit_count(manifest); i++) {
        gc_motion_limit limit;
        read_limit(manifest, i, &limit);
        if (limit.min > limit.max) {
            return false;
        }
    }
    unsigned hosted = 0;
    for (unsigned i = 0; i < gc_manifest_model_count(manifest); i++) {
        const gc_manifest_model *model = &gc_manifest_models(manifest)[i];
        hosted += model->placement == GC_IN_AGENT;
        if (model->strength_percent > 100 || model->placement == GC_NO_MODEL) {
            return false;
        }
    }
    return manifest->wearer[0] != '\0' && hosted <= 1;
}

static bool is_signed(const void *message, size_t size, const gc_port *port, const uint8_t key[GC_KEY_SIZE])
{
    const uint8_t *bytes = message;
    return port->verify(port->context, bytes, size - GC_SIGNATURE_SIZE, bytes + size - GC_SIGNATURE_SIZE, key);
}

gc_error gc_manifest_check(const gc_manifest *manifest, size_t available, const gc_config *config, const uint8_t key[GC_KEY_SIZE])
{
    if (available < sizeof *manifest + sizeof(gc_manifest_model) || memcmp(manifest->magic, "GCMF", 4) != 0) {
        return GC_ERR_MALFORMED;
    }
    if (manifest->version != 1 && manifest->version != 2) {
        return GC_ERR_NEWER_RUNTIME;
    }
    if (limit_count(manifest) > GC_MAX_JOINTS || gc_manifest_model_count(manifest) > GC_MAX_MODELS ||
        size_of(manifest) > available) {
        return GC_ERR_MALFORMED;
    }
    if (!is_signed(manifest, size_of(manifest), &config->port, key)) {
        return GC_ERR_SIGNATURE;
    }
    if (memcmp(manifest->hardware_id, config->hardware_id, GC_HARDWARE_ID_SIZE) != 0) {
        return GC_ERR_OTHER_DEVICE;
    }
    return makes_sense(manifest) ? GC_OK : GC_ERR_MALFORMED;
}

gc_error gc_key_statement_check(const gc_key_statement *statement, size_t size, const gc_port *port,
                                const uint8_t key[GC_KEY_SIZE])
{
    if (size != sizeof *statement || memcmp(statement->magic, "GCKY", 4) != 0 || statement->version != STATEMENT_VERSION) {
        return GC_ERR_MALFORMED;
    }
    return memcmp(statement->old_key, key, GC_KEY_SIZE) == 0 && is_signed(statement, size, port, key) ? GC_OK : GC_ERR_SIGNATURE;
}

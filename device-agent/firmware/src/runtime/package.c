#include "package.h"

#include "../crc32.h"
#include "fixed.h"
#include "joints.h"

#define PACKAGE_VERSION 1
#define PREFIX_SIZE 16
#define MAX_GROUP 31

static bool inputs_are_valid(const gc_package *package)
{
    const gc_package_header *header = package->header;
    for (unsigned i = 0; i < header->channel_count; i++) {
        const gc_sensor *sensor = &package->channels[i].sensor;
        if (sensor->group > MAX_GROUP || sensor->fraction_bits < -64 || sensor->fraction_bits > 64 ||
            sensor->imu > header->channel_count || sensor->imu_axis >= GC_IMU_AXES) {
            return false;
        }
    }
    for (unsigned i = 0; i < header->feature_count; i++) {
        const gc_feature *feature = &package->features[i];
        if (feature->channel >= header->channel_count || feature->kind > GC_ORIENTED || feature->shift > 62 ||
            feature->offset < -2 * GC_RAW_LIMIT || feature->offset > 2 * GC_RAW_LIMIT) {
            return false;
        }
        if (feature->kind >= GC_SIZE && package->channels[feature->channel].sensor.imu == 0) {
            return false;
        }
    }
    return header->channel_count > 0 && header->channel_count <= GC_MAX_CHANNELS && header->feature_count > 0;
}

uint8_t gc_package_joint(const gc_package *package, unsigned index)
{
    uint8_t channel = package->joints[index].channel;
    return package->header->head_flags & GC_ESTIMATES ? channel : gc_joint_named(package->channels[channel].name);
}

static bool is_required_angle(const gc_package *package, unsigned channel)
{
    return channel < package->header->channel_count && package->channels[channel].sensor.group == 0 &&
           package->channels[channel].sensor.fraction_bits == GC_ANGLE_BITS;
}

static bool head_is_valid(const gc_package *package)
{
    const gc_package_header *header = package->header;
    bool fed_back = header->head_flags & GC_FED_BACK;
    bool estimates = header->head_flags & GC_ESTIMATES;
    bool has_extras = header->lower_tensor != 0 || header->correction_tensor != 0 || header->adapt_step != 0;
    if (header->label_count > 0 || header->phase_legs != 0) {
        bool is_one_kind = header->joint_count == 0 && (header->label_count == 0 || header->phase_legs == 0);
        return is_one_kind && header->phase_legs <= 3 && !fed_back && !estimates && !has_extras;
    }
    for (unsigned i = 0; i < header->joint_count; i++) {
        if (!estimates && !is_required_angle(package, package->joints[i].channel)) {
            return false;
        }
    }
    if (fed_back && (has_extras || header->joint_count != header->channel_count)) {
        return false;
    }
    if (estimates &&
        (fed_back || header->head_flags & GC_RELATIVE || header->adapt_step != 0 || header->correction_tensor != 0)) {
        return false;
    }
    return header->joint_count > 0 && header->joint_count <= GC_MAX_JOINTS && header->horizons > 0;
}

gc_error gc_package_open(gc_package *package, const uint8_t *bytes, uint32_t size)
{
    const gc_package_header *header = (const void *)bytes;
    if (size < sizeof *header || memcmp(header->magic, "GCPK", 4) != 0) {
        return GC_ERR_MALFORMED;
    }
    if (header->version != PACKAGE_VERSION || header->runtime_version > GC_RUNTIME_VERSION) {
        return GC_ERR_NEWER_RUNTIME;
    }
    size_t features = sizeof *header + header->channel_count * sizeof(gc_channel);
    size_t layers = features + header->feature_count * sizeof(gc_feature);
    size_t joints = layers + header->layer_count * sizeof(gc_layer);
    size_t labels = joints + header->joint_count * sizeof(gc_joint);
    size_t typical_cycle = labels + (size_t)header->label_count * GC_NAME_SIZE;
    size_t cycle_size = header->head_flags & GC_HAS_TYPICAL_CYCLE ? sizeof(int16_t) * GC_CYCLE_POINTS * header->joint_count : 0;
    size_t test_samples = typical_cycle + cycle_size;
    size_t weights = test_samples + sizeof(float) * header->test_steps * header->channel_count;
    if (header->size != size || size % 4 != 0 || weights > size ||
        header->crc != gc_crc32(0, bytes + PREFIX_SIZE, size - PREFIX_SIZE)) {
        return GC_ERR_MALFORMED;
    }
    *package = (gc_package){
        .header = header,
        .channels = (const void *)(header + 1),
        .features = (const void *)(bytes + features),
        .layers = (const void *)(bytes + layers),
        .joints = (const void *)(bytes + joints),
        .labels = (const void *)(bytes + labels),
        .typical_cycle = cycle_size > 0 ? (const void *)(bytes + typical_cycle) : NULL,
        .test_samples = (const void *)(bytes + test_samples),
        .weights = (const void *)(bytes + weights),
        .weight_count = (size - weights) / sizeof(int16_t),
    };
    bool steps = header->step_rate_millihertz > 0 && header->first_output_step > 0 && header->output_every_steps > 0;
    return steps && header->feature_limit > 0 && inputs_are_valid(package) && head_is_valid(package) ? GC_OK : GC_ERR_MALFORMED;
}

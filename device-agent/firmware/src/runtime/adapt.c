#include "adapt.h"

#include "fixed.h"
#include "kernel.h"

#define WEIGHT_BITS 14

void gc_adapter_start(gc_adapter *adapter, const gc_network *network, gc_arena *arena)
{
    const gc_package_header *header = network->package->header;
    uint64_t outputs = (uint64_t)header->joint_count * header->horizons;
    adapter->length = (network->tensors[header->head_tensor].input_width + 2) & ~(uint32_t)1;
    adapter->weights = gc_take(arena, sizeof(int16_t) * adapter->length * (outputs + header->horizons));
    adapter->past_gains = gc_take(arena, sizeof(int32_t) * header->horizons);
    /* A forecast h steps ahead waits h steps for its truth, so each horizon has a ring of just that length. */
    adapter->past_forecasts = gc_take(arena, sizeof(int16_t) * outputs * (header->horizons + 1U) / 2);
    adapter->past_inputs = arena->exhausted ? NULL : adapter->weights + adapter->length * outputs;
    adapter->steps = 0;
}

static int32_t correction(const int16_t *weights, const int16_t *inputs, uint32_t length)
{
    return gc_clamp_wide(gc_shift_rounded(gc_dot(weights, inputs, length), WEIGHT_BITS), INT16_MIN, INT16_MAX);
}

static void learn(const gc_adapter *adapter, int16_t *weights, uint32_t slot, int32_t miss, int32_t clip)
{
    const int16_t *inputs = adapter->past_inputs + (size_t)slot * adapter->length;
    int32_t error = gc_clamp(miss - correction(weights, inputs, adapter->length), -clip, clip);
    int32_t gain = gc_clamp_wide(gc_shift_rounded((int64_t)error * adapter->past_gains[slot], 16), INT16_MIN, INT16_MAX);
    gc_nudge(weights, inputs, gain, adapter->length);
}

void gc_adapter_step(gc_adapter *adapter, const gc_network *network, const int16_t *present, int16_t *angles)
{
    const gc_package_header *header = network->package->header;
    uint32_t horizons = header->horizons;
    uint32_t slot = adapter->steps % horizons;
    int16_t *ring = adapter->past_forecasts;
    int16_t *weights = adapter->weights;
    for (uint32_t joint = 0; joint < header->joint_count; joint++) {
        for (uint32_t age = 1; age <= horizons; age++) {
            int16_t *past = &ring[adapter->steps % age];
            if (age <= adapter->steps) {
                learn(adapter, weights, (adapter->steps - age) % horizons, present[joint] - *past, header->adapt_error_clip);
            }
            *past = angles[joint * horizons + age - 1];
            ring += age;
            weights += adapter->length;
        }
    }

    adapter->steps++;
    int16_t *inputs = adapter->past_inputs + (size_t)slot * adapter->length;
    *gc_layer_gather(network, &network->tensors[header->head_tensor], 0, inputs) = 1 << GC_ACTIVATION_BITS;
    adapter->past_gains[slot] =
        (int32_t)(((int64_t)header->adapt_step << (WEIGHT_BITS + 16)) / gc_dot(inputs, inputs, adapter->length));
    for (uint32_t i = 0; i < header->joint_count * horizons; i++) {
        int32_t change = correction(adapter->weights + (size_t)i * adapter->length, inputs, adapter->length);
        angles[i] =
            (int16_t)gc_saturate(angles[i] + gc_clamp(change, -header->adapt_max_correction, header->adapt_max_correction));
    }
}

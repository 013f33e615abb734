#include "rhythm.h"

#include "fallback.h"
#include "fixed.h"

#define STEP 256
#define SHORTEST_STRIDE (10 * STEP)
#define LONGEST_STRIDE (80 * STEP)
#define GYROSCOPE_AXES 3

#define RAW(degrees) ((degrees) * (1 << GC_ANGLE_BITS))
#define GYROSCOPE_AXIS(axis)                                                                                                     \
    {                                                                                                                            \
        .fraction_bits = GC_ANGLE_BITS, .imu = 1, .fault_steps = 10, .imu_axis = 3 + (axis), .moving_change = RAW(20),           \
        .low = RAW(-900), .high = RAW(900)                                                                                       \
    }

/* What the compiler gives a gyroscope at 20 Hz. */
static const gc_sensor gyroscope[GYROSCOPE_AXES] = {GYROSCOPE_AXIS(0), GYROSCOPE_AXIS(1), GYROSCOPE_AXIS(2)};

typedef struct {
    const char *gyroscope; /* The name of its x axis on the left; NULL for a joint. */
    uint8_t joint;
    uint8_t least_range;
    uint16_t offset;
} source;

/* In the order of preference. */
static const source sources[] = {
    {NULL, GC_KNEE, 10, 57000},           {"shank_gyro_x_l_dps", 0, 50, 61600}, {NULL, GC_HIP, 8, 18400},
    {"thigh_gyro_x_l_dps", 0, 30, 54400}, {NULL, GC_ANKLE, 8, 36700},
};

/* Returns how many of the source's channels the device has. */
static uint32_t find_inputs(const gc_config *config, const source *wanted, gc_side side, gc_input inputs[GYROSCOPE_AXES])
{
    if (wanted->gyroscope == NULL) {
        inputs[0] = (gc_input){.sensor = &gc_joint_sensor,
                               .column = gc_find_column(config, gc_joint_name((uint8_t)(wanted->joint + side)))};
        return inputs[0].column != GC_ABSENT;
    }
    char name[GC_NAME_SIZE];
    size_t length = strlen(wanted->gyroscope);
    memcpy(name, wanted->gyroscope, length + 1);
    name[length - strlen("l_dps")] = "lr"[side];
    uint32_t count = 0;
    for (unsigned axis = 0; axis < GYROSCOPE_AXES; axis++) {
        name[length - strlen("x_l_dps")] = "xyz"[axis];
        inputs[count] = (gc_input){.sensor = &gyroscope[axis], .column = gc_find_column(config, name)};
        count += inputs[count].column != GC_ABSENT;
    }
    return count;
}

gc_rhythm *gc_rhythm_start(const gc_config *config, gc_side side, gc_arena *arena)
{
    for (const source *wanted = sources; wanted < sources + sizeof sources / sizeof *sources; wanted++) {
        gc_input found[GYROSCOPE_AXES];
        uint32_t count = find_inputs(config, wanted, side, found);
        if (count == 0) {
            continue;
        }
        gc_arena tried = *arena;
        gc_rhythm *rhythm = gc_take(&tried, sizeof *rhythm);
        gc_input *inputs = gc_take(&tried, count * sizeof *inputs);
        if (tried.exhausted) {
            return NULL;
        }
        memcpy(inputs, found, count * sizeof *inputs);
        if (gc_front_end_start(&rhythm->front, inputs, count, config->sample_rate_millihertz, GC_FALLBACK_RATE_MILLIHERTZ,
                               &tried) != GC_OK) {
            return NULL;
        }
        rhythm->least_range = wanted->least_range * GC_PER_DEGREE;
        rhythm->offset = wanted->offset;
        *arena = tried;
        return rhythm;
    }
    return NULL;
}

static void follow(gc_rhythm *rhythm, int32_t value)
{
    int32_t decay = (rhythm->high - rhythm->low) / 128;
    rhythm->high = gc_max(rhythm->high - decay, value);
    rhythm->low = gc_min(rhythm->low + decay, value);
    rhythm->since_fall = gc_min(rhythm->since_fall + STEP, LONGEST_STRIDE);
    int32_t range = rhythm->high - rhythm->low;
    int32_t middle = (rhythm->high + rhythm->low) / 2;
    rhythm->has_peaked |= range >= rhythm->least_range && value > rhythm->high - range / 4;
    if (rhythm->has_peaked && value < middle) {
        int32_t since_crossing = gc_min((middle - value) * STEP / gc_max(1, rhythm->last - value), STEP);
        int32_t duration = rhythm->since_fall - since_crossing;
        bool is_stride = duration >= SHORTEST_STRIDE && rhythm->since_fall < LONGEST_STRIDE;
        rhythm->is_regular = is_stride && 3 * gc_abs(duration - rhythm->stride) < rhythm->stride;
        rhythm->stride = rhythm->is_regular ? (rhythm->stride + duration) / 2 : duration;
        rhythm->since_fall = since_crossing;
        rhythm->has_peaked = false;
    }
    rhythm->last = value;
}

bool gc_rhythm_push(gc_rhythm *rhythm, gc_samples samples, gc_leg_phase *leg)
{
    gc_front_end *front = &rhythm->front;
    if (!gc_front_end_push(front, samples)) {
        return false;
    }
    int32_t value = gc_front_end_value(front, front->inputs, front->imu_count > 0 ? GC_PITCH_RATE : GC_MEAN) / 8;
    if (front->steps_since_reset <= 1) {
        rhythm->high = rhythm->low = rhythm->last = value;
        rhythm->has_peaked = rhythm->is_regular = false;
        rhythm->since_fall = LONGEST_STRIDE;
        rhythm->stride = 0;
    }
    follow(rhythm, value);
    *leg = (gc_leg_phase){.status = front->faulty_groups != 0 ? GC_SENSOR_FAULT : GC_FALLBACK};
    leg->is_stepping = rhythm->is_regular && 4 * rhythm->since_fall <= 5 * rhythm->stride;
    if (leg->is_stepping) {
        leg->phase = (uint16_t)(rhythm->offset + (rhythm->since_fall + STEP / 2) * GC_PER_STRIDE / rhythm->stride);
        leg->stride_ms = (uint16_t)(rhythm->stride * 50 / STEP);
    }
    return true;
}

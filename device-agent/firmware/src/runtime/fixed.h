/* Integer arithmetic. FixedPoint.cs does the same, to the bit. A right shift of a negative number is taken to round down. */
#ifndef GC_FIXED_H
#define GC_FIXED_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#if defined(__ARM_FEATURE_DSP) && defined(__thumb2__) && defined(__GNUC__)
#define GC_HAS_DUAL_MULTIPLY 1
#else
#define GC_HAS_DUAL_MULTIPLY 0
#endif

#define GC_ONE 32768     /* What stands for 1 in the results of gc_sigmoid and gc_tanh. */
#define GC_POSITION 4096 /* What stands for the distance between two points of a spline. */
#define GC_ACTIVATION_BITS 11
#define GC_ANGLE_BITS 10
#define GC_RAW_LIMIT ((int32_t)1 << 23)

extern const int16_t gc_sigmoid_table[513];

/* Rounds down. The value must be below 2 to the 50th. */
uint32_t gc_square_root(uint64_t value);

/* The direction of a point, in 1/65536 of a turn from the x axis. */
uint16_t gc_turns(int32_t x, int32_t y);

static inline int32_t gc_abs(int32_t value)
{
    return value < 0 ? -value : value;
}

static inline int32_t gc_min(int32_t left, int32_t right)
{
    return left < right ? left : right;
}

static inline int32_t gc_max(int32_t left, int32_t right)
{
    return left > right ? left : right;
}

static inline int32_t gc_clamp(int32_t value, int32_t low, int32_t high)
{
    return value < low ? low : value > high ? high : value;
}

static inline int32_t gc_clamp_wide(int64_t value, int32_t low, int32_t high)
{
    return value < low ? low : value > high ? high : (int32_t)value;
}

/* To the range of 16 bits. */
static inline int32_t gc_saturate(int32_t value)
{
#if defined(__ARM_FEATURE_SAT)
    return (int32_t)__builtin_arm_ssat(value, 16);
#else
    return value == (int16_t)value ? value : (value >> 31) ^ INT16_MAX;
#endif
}

static inline int64_t gc_shift_rounded(int64_t value, unsigned bits)
{
    return (value + ((int64_t)1 << bits >> 1)) >> bits;
}

static inline int32_t gc_divide_rounded(int64_t value, int32_t divisor)
{
    value += (value < 0 ? -divisor : divisor) / 2;
    /* Nearly every sum fits in 32 bits, where division is one instruction instead of a library call. */
    return value == (int32_t)value ? (int32_t)value / divisor : (int32_t)(value / divisor);
}

/* Of a value that is not negative. As above, it spares the library call where it can. */
static inline int64_t gc_divide(int64_t value, uint32_t divisor)
{
    return value >> 32 == 0 ? (uint32_t)value / divisor : value / divisor;
}

/* From a raw angle to the unit of forecasts. */
static inline int16_t gc_to_output(int32_t raw_angle)
{
    return (int16_t)gc_saturate((raw_angle + 4) >> 3);
}

/* Rounds value * 2^fraction_bits from the float's bits, so that no FPU or float library is needed. False if it is not finite. */
static inline bool gc_to_raw(const float *value, int fraction_bits, int32_t *raw)
{
    uint32_t bits;
    memcpy(&bits, value, sizeof bits);
    int exponent = (int)(bits >> 23 & 0xFF);
    int shift = 150 - exponent - fraction_bits;
    int32_t mantissa = (int32_t)(bits & 0x7FFFFF) | 0x800000;
    int32_t size = shift <= 0 ? GC_RAW_LIMIT : shift > 24 ? 0 : (mantissa + (1 << (shift - 1))) >> shift;
    *raw = bits >> 31 ? -size : size;
    return exponent != 0xFF;
}

/* The Catmull-Rom curve through four evenly spaced 16-bit values, a share of the way from the second to the third. */
static inline int32_t gc_spline(int32_t before, int32_t from, int32_t to, int32_t after, int32_t share)
{
    int32_t sum = (int32_t)((int64_t)(3 * (from - to) + after - before) * share >> 12);
    sum = (int32_t)((int64_t)(sum + 2 * before - 5 * from + 4 * to - after) * share >> 12);
    return from + (int32_t)(((int64_t)(sum + to - before) * share + GC_POSITION) >> 13);
}

/* Takes a 16-bit value with 11 fraction bits, and gives 15. */
static inline int32_t gc_sigmoid(int32_t x)
{
    const int16_t *below = &gc_sigmoid_table[256] + (x >> 7);
#if GC_HAS_DUAL_MULTIPLY
    /* Both entries in one word, and their shares in another. */
    int32_t entries;
    int32_t sum;
    memcpy(&entries, below, sizeof entries);
    __asm__("smlad %0, %1, %2, %3" : "=r"(sum) : "r"(entries), "r"((x & 127) * 65535 + 128), "r"(64));
    return sum >> 7;
#else
    return below[0] + (((below[1] - below[0]) * (x & 127) + 64) >> 7);
#endif
}

static inline int32_t gc_tanh(int32_t x)
{
    return 2 * gc_sigmoid(gc_saturate(2 * x)) - GC_ONE;
}

#endif

#include "kernel.h"

#include "fixed.h"

/* GCC's first scheduling pass hoists an unrolled loop's loads until it runs out of registers, nearly doubling the work. */
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC optimize("no-schedule-insns")
#endif

#if defined(__ARM_FEATURE_DSP) && defined(__thumb2__)

/* Loads one pair of columns for four rows, and multiplies each by the pair of inputs in x. */
#define MULTIPLY_PAIR(x)                                                                                                         \
    "ldmia %[w]!, {r8-r11}\n"                                                                                                    \
    "smlad %[a], r8, " x ", %[a]\n"                                                                                              \
    "smlad %[b], r9, " x ", %[b]\n"                                                                                              \
    "smlad %[c], r10, " x ", %[c]\n"                                                                                             \
    "smlad %[d], r11, " x ", %[d]\n"
#define MULTIPLY_FOUR_COLUMNS "ldrd r12, lr, [%[x]], #8\n" MULTIPLY_PAIR("r12") MULTIPLY_PAIR("lr")

static inline const int16_t *sum_block(const int16_t *weights, const int16_t *inputs, const int16_t *end, int32_t sums[4])
{
    __asm__(
        "ldrd %[a], %[b], [%[w]], #8\n"
        "ldrd %[c], %[d], [%[w]], #8\n"
        "1:\n" MULTIPLY_FOUR_COLUMNS MULTIPLY_FOUR_COLUMNS "cmp %[x], %[end]\n"
        "bne 1b\n"
        : [a] "=&r"(sums[0]), [b] "=&r"(sums[1]), [c] "=&r"(sums[2]), [d] "=&r"(sums[3]), [w] "+&r"(weights), [x] "+&r"(inputs)
        : [end] "r"(end)
        : "r8", "r9", "r10", "r11", "r12", "lr", "cc", "memory");
    return weights;
}

#elif defined(__SSE2__) && !defined(GC_PORTABLE_KERNEL)

#include <emmintrin.h>

#define MULTIPLY_PAIR(pair) _mm_madd_epi16(_mm_loadu_si128(next + (pair)), _mm_shuffle_epi32(x, 0x55 * (pair)))

static inline const int16_t *sum_block(const int16_t *weights, const int16_t *inputs, const int16_t *end, int32_t sums[4])
{
    const __m128i *next = (const void *)weights;
    __m128i total = _mm_loadu_si128(next++);
    for (; inputs != end; inputs += 8, next += 4) {
        __m128i x = _mm_loadu_si128((const void *)inputs);
        total = _mm_add_epi32(total, _mm_add_epi32(MULTIPLY_PAIR(0), MULTIPLY_PAIR(1)));
        total = _mm_add_epi32(total, _mm_add_epi32(MULTIPLY_PAIR(2), MULTIPLY_PAIR(3)));
    }
    _mm_storeu_si128((void *)sums, total);
    return (const void *)next;
}

#else

/* Unsigned, because a signed sum may not wrap. */
#define ROW(pair, row)                                                                                                           \
    ((uint32_t)(weights[8 * (pair) + 2 * (row)] * inputs[2 * (pair)]) +                                                          \
     (uint32_t)(weights[8 * (pair) + 2 * (row) + 1] * inputs[2 * (pair) + 1]))
#define MULTIPLY_PAIR(pair) (a += ROW(pair, 0), b += ROW(pair, 1), c += ROW(pair, 2), d += ROW(pair, 3))

static inline const int16_t *sum_block(const int16_t *weights, const int16_t *inputs, const int16_t *end, int32_t sums[4])
{
    const uint32_t *biases = (const void *)weights;
    uint32_t a = biases[0];
    uint32_t b = biases[1];
    uint32_t c = biases[2];
    uint32_t d = biases[3];
    weights += GC_BIAS_LENGTH;
    do {
        MULTIPLY_PAIR(0);
        MULTIPLY_PAIR(1);
        MULTIPLY_PAIR(2);
        MULTIPLY_PAIR(3);
        weights += 32;
        inputs += 8;
    } while (inputs != end);
    sums[0] = (int32_t)a;
    sums[1] = (int32_t)b;
    sums[2] = (int32_t)c;
    sums[3] = (int32_t)d;
    return weights;
}

#endif

const int16_t *gc_multiply(const int16_t *weights, const int16_t *inputs, uint32_t columns, uint32_t blocks, unsigned shift,
                           int16_t *results)
{
    for (; blocks > 0; blocks--, results += GC_BLOCK_ROWS) {
        int32_t sums[GC_BLOCK_ROWS];
        weights = sum_block(weights, inputs, inputs + columns, sums);
        results[0] = (int16_t)gc_saturate(sums[0] >> shift);
        results[1] = (int16_t)gc_saturate(sums[1] >> shift);
        results[2] = (int16_t)gc_saturate(sums[2] >> shift);
        results[3] = (int16_t)gc_saturate(sums[3] >> shift);
    }
    return weights;
}

int64_t gc_dot(const int16_t *left, const int16_t *right, uint32_t length)
{
    int64_t sum = 0;
    for (const int16_t *end = left + length; left != end; left += 2, right += 2) {
#if defined(__ARM_FEATURE_SIMD32) && (defined(__clang__) || __GNUC__ >= 10)
        int32_t pairs[2];
        memcpy(&pairs[0], left, sizeof pairs[0]);
        memcpy(&pairs[1], right, sizeof pairs[1]);
        sum = __builtin_arm_smlald(pairs[0], pairs[1], sum);
#else
        sum += (int64_t)(left[0] * right[0]) + (int64_t)(left[1] * right[1]);
#endif
    }
    return sum;
}

#include "fret.h"

#include "fixed.h"

#define PLANES 3
#define LEAST_PERCENT 61

static uint32_t interior(const gc_fret *fret)
{
    return fret->window - 2U;
}

static uint32_t row_length(const gc_fret *fret)
{
    return PLANES * ((interior(fret) + 31) / 32);
}

void gc_fret_start(gc_fret *fret, uint8_t window, uint8_t horizon, gc_arena *arena)
{
    *fret = (gc_fret){.window = window, .horizon = horizon};
    fret->samples = gc_take(arena, window * sizeof(int16_t));
    fret->planes = gc_take(arena, sizeof(uint32_t) * interior(fret) * row_length(fret));
    fret->matches = gc_take(arena, window);
}

static void set_level(uint32_t *row, uint32_t column, int code)
{
    /* The six ranges of a code begin at 0, 43, 86, 128, 171 and 213. */
    uint32_t level = (uint32_t)((2 * code - 1) / 85);
    uint32_t *words = row + (size_t)(column / 32) * PLANES;
    uint32_t bit = column % 32;
    for (unsigned plane = 0; plane < PLANES; plane++) {
        words[plane] = (words[plane] & ~((uint32_t)1 << bit)) | (level >> plane & 1) << bit;
    }
}

static int distance(int left, int right)
{
    return left < right ? right - left : left - right;
}

void gc_fret_push(gc_fret *fret, int16_t sample)
{
    int16_t *x = fret->samples;
    uint32_t size = interior(fret);
    size_t length = row_length(fret);
    memmove(x, x + 1, (size + 1) * sizeof *x);
    x[size + 1] = sample;
    fret->newest = (uint8_t)((fret->newest + 1U) % size);

    const int16_t *now = &x[size];
    for (uint32_t j = 1; j <= size; j++) {
        const int16_t *then = &x[j];
        int centre = distance(now[0], then[0]);
        int up = distance(now[-1], then[0]) >= centre;
        int down = distance(now[1], then[0]) >= centre;
        int left = distance(now[0], then[-1]) >= centre;
        int right = distance(now[0], then[1]) >= centre;
        int up_right = distance(now[-1], then[1]) >= centre;
        int down_left = distance(now[1], then[-1]) >= centre;
        int diagonal = (distance(now[-1], then[-1]) >= centre) + 16 * (distance(now[1], then[1]) >= centre);

        /* Distances are symmetric, so the new column's cell has the same neighbours, mirrored in the diagonal. */
        uint32_t slot = (fret->newest + j) % size;
        set_level(fret->planes + fret->newest * length, slot,
                  diagonal + 2 * left + 4 * down_left + 8 * down + 32 * right + 64 * up_right + 128 * up);
        set_level(fret->planes + slot * length, fret->newest,
                  diagonal + 2 * up + 4 * up_right + 8 * right + 32 * down + 64 * down_left + 128 * left);
    }
}

static uint32_t count_bits(uint32_t bits)
{
    bits -= bits >> 1 & 0x55555555;
    bits = (bits & 0x33333333) + (bits >> 2 & 0x33333333);
    return ((bits + (bits >> 4)) & 0x0F0F0F0F) * 0x01010101 >> 24;
}

static uint8_t count_matches(const gc_fret *fret, uint32_t t)
{
    size_t length = row_length(fret);
    const uint32_t *present = fret->planes + fret->newest * length;
    const uint32_t *row = fret->planes + (fret->newest + t) % interior(fret) * length;
    uint32_t differing = 0;
    for (size_t i = 0; i < length; i += PLANES) {
        differing += count_bits((row[i] ^ present[i]) | (row[i + 1] ^ present[i + 1]) | (row[i + 2] ^ present[i + 2]));
    }
    return (uint8_t)(interior(fret) - differing);
}

/* The largest whole percentage that a row passes. An exact tie passes only where it does in the authors' floating point. */
static int percent_passed(int matches, int size)
{
    int percent = 100 * matches / size;
    bool tie_passes = percent == 67 || percent == 68 || (percent >= 90 && percent <= 93);
    return percent * size == 100 * matches && !tie_passes ? percent - 1 : percent;
}

void gc_fret_forecast(const gc_fret *fret, int16_t *forecast)
{
    int size = (int)interior(fret);
    uint32_t last_eligible = fret->window - fret->horizon - 3U;
    int top[3] = {0, 0, 0};
    uint32_t best = 1;
    for (uint32_t t = 1; t <= last_eligible; t++) {
        int matches = fret->matches[t] = count_matches(fret, t);
        best = matches >= top[0] ? t : best;
        for (unsigned rank = 0; rank < 3; rank++) {
            int lesser = matches < top[rank] ? matches : top[rank];
            top[rank] += matches - lesser;
            matches = lesser;
        }
    }

    /* The list of archetypes takes the place of the counts, which are read ahead of it. */
    int threshold = percent_passed(top[2], size);
    uint8_t *archetypes = fret->matches;
    int32_t count = 0;
    for (uint32_t t = 1; t <= last_eligible; t++) {
        if (threshold >= LEAST_PERCENT ? percent_passed(fret->matches[t], size) >= threshold : t == best) {
            archetypes[count++] = (uint8_t)t;
        }
    }
    for (uint32_t h = 1; h <= fret->horizon && count > 0; h++) {
        int32_t sum = 0;
        for (int32_t i = 0; i < count; i++) {
            sum += fret->samples[archetypes[i] + 1 + h];
        }
        forecast[h - 1] = (int16_t)gc_divide_rounded(sum, count);
    }
}

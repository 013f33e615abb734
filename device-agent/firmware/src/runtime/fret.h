/*
 * FReT, Forecasting through Recurrent Topology (Chomiak and Hu), updated sample by sample.
 *
 * A cell of the level matrix depends only on the samples around its row and its column, so a new sample adds one row and one
 * column and changes nothing else. Rows and columns both live in rings, and levels in three bit planes, so that two rows are
 * compared 32 columns at a time.
 */
#ifndef GC_FRET_H
#define GC_FRET_H

#include "arena.h"

typedef struct {
    int16_t *samples; /* Oldest first. */
    uint32_t *planes; /* [row][word][plane] */
    uint8_t *matches; /* For each eligible row, how many of its levels equal the present row's. */
    uint8_t window;
    uint8_t horizon;
    uint8_t newest; /* Where in the rings the present row and column are. */
} gc_fret;

/* Needs horizon + 6 <= window. */
void gc_fret_start(gc_fret *fret, uint8_t window, uint8_t horizon, gc_arena *arena);

void gc_fret_push(gc_fret *fret, int16_t sample);

/* From the last window samples. Where the method finds no archetypes, it follows the most similar row. */
void gc_fret_forecast(const gc_fret *fret, int16_t *forecast);

#endif

/*
 * The way out to the agent. With a queue, the fast side leaves its messages there whole, and the slow side frames and sends
 * them; so only the slow side ever calls the port's send, and frames cannot interleave.
 */
#ifndef GC_OUTBOX_H
#define GC_OUTBOX_H

#include "../shared.h"
#include "frame.h"

typedef struct {
    const gc_config *config;
    gc_shared head;            /* Where the fast side writes next. */
    gc_shared tail;            /* Where the slow side reads next. */
    uint32_t sent_next_sample; /* The number after the last sample that has left the queue. */
    uint16_t frames_sent;
} gc_outbox;

typedef struct {
    const void *bytes;
    size_t size;
} gc_piece;

/* From the slow side, or from either without a queue. Returns false if there is no link. */
bool gc_outbox_begin(gc_outbox *outbox, gc_frame_writer *writer, uint8_t type);

/* From the fast side. A message that finds no room is dropped, and only samples may fill the queue's second half. */
void gc_outbox_post(gc_outbox *outbox, uint8_t type, const gc_piece *pieces, size_t count);

/* From the slow side: sends what was waiting when it was called. */
void gc_outbox_flush(gc_outbox *outbox);

#endif

/* The conversation with the agent. docs/byte-formats.md describes each message. */
#ifndef GC_LINK_H
#define GC_LINK_H

#include "../update/update.h"
#include "outbox.h"

typedef struct {
    gc_frame_reader reader;
    gc_outbox outbox;
    gc_shared agent_runtime; /* As its last hello said; 0 from an agent of the first release. */
    uint32_t last_output_sample;
    uint32_t last_output_size;
} gc_link;

/* The slow side. Takes one byte from the agent, and returns whether it completed an answer that the engine should now take. */
bool gc_link_receive(gc_link *link, gc_updater *updater, uint8_t byte);
void gc_link_send_status(gc_link *link, const gc_updater *updater);

/* The fast side. A step with details also carries what holds for each joint and leg. */
void gc_link_send_sample(gc_link *link, uint32_t number, const float *sample);
void gc_link_send_output(gc_link *link, const gc_step *step, bool with_details);

#endif

/* What the frames carry. docs/byte-formats.md describes each field. */
#ifndef GC_MESSAGES_H
#define GC_MESSAGES_H

#include "../runtime/model.h"

enum {
    /* From the agent. Each but an answer gets a result. */
    GC_FRAME_HELLO = 1,
    GC_FRAME_WEARER = 2,
    GC_FRAME_PROVISION = 3,
    GC_FRAME_REPLACE_KEY = 4,
    GC_FRAME_MANIFEST = 5,
    GC_FRAME_BLOCK = 6,
    GC_FRAME_ANSWER = 7,
    GC_FRAME_CANCEL = 8,
    /* From the device. */
    GC_FRAME_RESULT = 0x41,
    GC_FRAME_STATUS = 0x42,
    GC_FRAME_SAMPLE = 0x43,
    GC_FRAME_OUTPUT = 0x44
};

enum { GC_HAS_INTERVALS = 1, GC_HAS_LABEL = 2 };

/* Heads an output and an answer alike. A label follows, or angles and then any low and high bounds. */
typedef struct {
    uint64_t faulty_channels;
    uint32_t next_sample;
    uint32_t phase;
    uint32_t step_rate_millihertz;
    uint8_t status;
    uint8_t flags;
    uint16_t confidence;
    uint8_t joint_channels[GC_MAX_JOINTS];
    uint8_t joint_count;
    uint8_t reserved;
    uint16_t horizon_count;
    uint32_t first_value; /* An answer comes in pieces, and this is where in its values a piece begins. */
} gc_step_message;

void gc_send_status(gc_device *device);
void gc_send_sample(gc_device *device, const float *sample);
void gc_send_output(gc_device *device, const gc_step *step);

#endif

/* Frames on the serial link: type, number, payload and CRC-32, between 0x7E bytes and with those escaped. */
#ifndef GC_FRAME_H
#define GC_FRAME_H

#include "../gaitcloud.h"

#define GC_FRAME_VERSION 1
#define GC_MAX_PAYLOAD 480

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
    GC_FRAME_RESTRICT = 9,
    /* From the device. */
    GC_FRAME_RESULT = 0x41,
    GC_FRAME_STATUS = 0x42,
    GC_FRAME_SAMPLE = 0x43,
    GC_FRAME_OUTPUT = 0x44
};

typedef struct {
    uint8_t version;
    uint8_t type;
    uint16_t number;
} gc_frame_header;

/* The header sits just before a payload that is aligned, so that messages can be read in place. */
typedef struct {
    uint16_t size;
    bool escaped;
    bool overflowed;
    gc_frame_header header;
    uint64_t payload[GC_MAX_PAYLOAD / 8 + 1];
} gc_frame_reader;

/* Frames are escaped as they are written, so a long one needs no buffer of its size. */
typedef struct {
    const gc_port *port;
    uint32_t crc;
    uint8_t size;
    uint8_t pending[59];
} gc_frame_writer;

/* Returns true, with the payload's size, when the byte completes a sound frame. Anything else is dropped. */
bool gc_frame_read(gc_frame_reader *reader, uint8_t byte, uint32_t *payload_size);

void gc_frame_begin(gc_frame_writer *writer, const gc_port *port, uint8_t type, uint16_t number);
void gc_frame_write(gc_frame_writer *writer, const void *bytes, size_t size);
void gc_frame_end(gc_frame_writer *writer);

#endif

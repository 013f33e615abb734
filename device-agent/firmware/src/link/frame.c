#include "frame.h"

#include <string.h>

#include "../crc32.h"

#define DELIMITER 0x7E
#define ESCAPE 0x7D
#define ESCAPE_MASK 0x20
#define OVERHEAD (sizeof(gc_frame_header) + sizeof(uint32_t))

bool gc_frame_read(gc_frame_reader *reader, uint8_t byte, uint32_t *payload_size)
{
    uint8_t *frame = (uint8_t *)reader + offsetof(gc_frame_reader, header);
    if (byte == ESCAPE) {
        reader->escaped = true;
        return false;
    }
    if (byte != DELIMITER) {
        reader->overflowed |= reader->size == GC_MAX_PAYLOAD + OVERHEAD;
        if (!reader->overflowed) {
            frame[reader->size++] = reader->escaped ? byte ^ ESCAPE_MASK : byte;
        }
        reader->escaped = false;
        return false;
    }
    size_t size = reader->overflowed ? 0 : reader->size;
    reader->size = 0;
    reader->escaped = false;
    reader->overflowed = false;
    if (size < OVERHEAD) {
        return false;
    }
    uint32_t crc = gc_crc32(0, frame, size - sizeof crc);
    *payload_size = (uint32_t)(size - OVERHEAD);
    return memcmp(&crc, frame + size - sizeof crc, sizeof crc) == 0 && reader->header.version == GC_FRAME_VERSION;
}

static void flush(gc_frame_writer *writer)
{
    writer->port->send(writer->port->context, writer->pending, writer->size);
    writer->size = 0;
}

static void put(gc_frame_writer *writer, uint8_t byte)
{
    if (writer->size == sizeof writer->pending) {
        flush(writer);
    }
    writer->pending[writer->size++] = byte;
}

void gc_frame_begin(gc_frame_writer *writer, const gc_port *port, uint8_t type, uint16_t number)
{
    gc_frame_header header = {.version = GC_FRAME_VERSION, .type = type, .number = number};
    writer->port = port;
    writer->crc = 0;
    writer->size = 0;
    put(writer, DELIMITER);
    gc_frame_write(writer, &header, sizeof header);
}

void gc_frame_write(gc_frame_writer *writer, const void *bytes, size_t size)
{
    const uint8_t *byte = bytes;
    writer->crc = gc_crc32(writer->crc, bytes, size);
    for (size_t i = 0; i < size; i++) {
        bool special = byte[i] == DELIMITER || byte[i] == ESCAPE;
        if (special) {
            put(writer, ESCAPE);
        }
        put(writer, special ? byte[i] ^ ESCAPE_MASK : byte[i]);
    }
}

void gc_frame_end(gc_frame_writer *writer)
{
    uint32_t crc = writer->crc;
    gc_frame_write(writer, &crc, sizeof crc);
    put(writer, DELIMITER);
    flush(writer);
}

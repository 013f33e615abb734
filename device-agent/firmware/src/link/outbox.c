#include "outbox.h"

#include <string.h>

#define SIZE_BITS 24

bool gc_outbox_begin(gc_outbox *outbox, gc_frame_writer *writer, uint8_t type)
{
    if (outbox->config->port.send == NULL) {
        return false;
    }
    gc_frame_begin(writer, &outbox->config->port, type, outbox->frames_sent++);
    return true;
}

/* How many of so many bytes lie before the queue wraps. */
static size_t before_wrap(const gc_config *config, uint32_t at, size_t size)
{
    return size < config->queue_size - at ? size : config->queue_size - at;
}

static uint32_t put(const gc_config *config, uint32_t at, const void *bytes, size_t size)
{
    size_t first = before_wrap(config, at, size);
    memcpy(config->queue + at, bytes, first);
    memcpy(config->queue, (const uint8_t *)bytes + first, size - first);
    return (uint32_t)((at + size) % config->queue_size);
}

static uint32_t peek_word(const gc_config *config, uint32_t at)
{
    uint32_t word = 0;
    for (uint32_t i = 0; i < sizeof word; i++) {
        word |= (uint32_t)config->queue[(at + i) % config->queue_size] << 8 * i;
    }
    return word;
}

static void enqueue(gc_outbox *outbox, uint8_t type, const gc_piece *pieces, size_t count)
{
    const gc_config *config = outbox->config;
    uint32_t head = gc_get(&outbox->head);
    size_t used = (head + config->queue_size - gc_get(&outbox->tail)) % config->queue_size;
    size_t size = 0;
    for (size_t i = 0; i < count; i++) {
        size += pieces[i].size;
    }
    uint32_t header = (uint32_t)type << SIZE_BITS | (uint32_t)size;
    if (used + sizeof header + size >= config->queue_size / (type == GC_FRAME_SAMPLE ? 1 : 2)) {
        return;
    }
    head = put(config, head, &header, sizeof header);
    for (size_t i = 0; i < count; i++) {
        head = pieces[i].size > 0 ? put(config, head, pieces[i].bytes, pieces[i].size) : head;
    }
    gc_set(&outbox->head, head);
}

void gc_outbox_post(gc_outbox *outbox, uint8_t type, const gc_piece *pieces, size_t count)
{
    gc_frame_writer writer;
    if (outbox->config->queue != NULL) {
        enqueue(outbox, type, pieces, count);
    } else if (gc_outbox_begin(outbox, &writer, type)) {
        for (size_t i = 0; i < count; i++) {
            gc_frame_write(&writer, pieces[i].bytes, pieces[i].size);
        }
        gc_frame_end(&writer);
    }
}

void gc_outbox_flush(gc_outbox *outbox)
{
    const gc_config *config = outbox->config;
    uint32_t head = gc_get(&outbox->head);
    uint32_t tail = gc_get(&outbox->tail);
    while (tail != head) {
        uint32_t header = peek_word(config, tail);
        uint8_t type = (uint8_t)(header >> SIZE_BITS);
        size_t size = header & ((1U << SIZE_BITS) - 1);
        tail = (tail + (uint32_t)sizeof header) % config->queue_size;
        if (type == GC_FRAME_SAMPLE) {
            outbox->sent_next_sample = peek_word(config, tail) + 1;
        }
        gc_frame_writer writer;
        if (gc_outbox_begin(outbox, &writer, type)) {
            size_t first = before_wrap(config, tail, size);
            gc_frame_write(&writer, config->queue + tail, first);
            gc_frame_write(&writer, config->queue, size - first);
            gc_frame_end(&writer);
        }
        tail = (uint32_t)((tail + size) % config->queue_size);
        gc_set(&outbox->tail, tail);
    }
}

#include "store.h"

#include "../crc32.h"

#define JOURNAL_SECTORS 2
#define MANIFEST_SECTORS 2

/* The last character is the version of the flash layout. */
static const char record_magic[3] = {'G', 'J', '1'};
static const gc_record blank_record;

static uint32_t record_crc(const gc_record *record)
{
    return gc_crc32(0, record, offsetof(gc_record, crc));
}

uint32_t gc_store_slot_size(const gc_store *store)
{
    uint32_t sector_size = store->port->sector_size;
    return (store->port->flash_size / sector_size - JOURNAL_SECTORS - MANIFEST_SECTORS) / 2 * sector_size;
}

uint32_t gc_store_slot_offset(const gc_store *store, unsigned slot)
{
    return (JOURNAL_SECTORS + MANIFEST_SECTORS) * store->port->sector_size + (slot & 1) * gc_store_slot_size(store);
}

uint32_t gc_store_manifest_offset(const gc_store *store, unsigned sector)
{
    return (JOURNAL_SECTORS + (sector & 1)) * store->port->sector_size;
}

void gc_store_open(gc_store *store, const gc_port *port)
{
    *store = (gc_store){.port = port, .record = &blank_record};
    for (size_t sector = 0; sector < JOURNAL_SECTORS; sector++) {
        const gc_record *records = (const void *)(port->flash + sector * port->sector_size);
        for (size_t i = 0; i < port->sector_size / sizeof *records; i++) {
            const gc_record *record = &records[i];
            if (memcmp(record->magic, record_magic, sizeof record_magic) == 0 && record->counter > store->record->counter &&
                record->crc == record_crc(record)) {
                store->record = record;
            }
        }
    }
}

gc_error gc_store_write(const gc_store *store, uint32_t offset, const void *bytes, uint32_t size)
{
    const gc_port *port = store->port;
    if (offset % port->sector_size == 0 && !port->erase_sector(port->context, offset)) {
        return GC_ERR_FLASH;
    }
    return port->write(port->context, offset, bytes, size) && memcmp(port->flash + offset, bytes, size) == 0 ? GC_OK
                                                                                                             : GC_ERR_FLASH;
}

static bool is_erased(const uint8_t *bytes, size_t size)
{
    return bytes[0] == 0xFF && memcmp(bytes, bytes + 1, size - 1) == 0;
}

/* After the newest record and any torn ones, or else at the start of the other sector, which writing there erases. */
static uint32_t next_record_offset(const gc_store *store)
{
    const gc_port *port = store->port;
    if (store->record == &blank_record) {
        return 0;
    }
    uint32_t newest = (uint32_t)((const uint8_t *)store->record - port->flash);
    uint32_t end = (newest / port->sector_size + 1) * port->sector_size;
    for (uint32_t offset = newest + sizeof(gc_record); offset + sizeof(gc_record) <= end; offset += sizeof(gc_record)) {
        if (is_erased(port->flash + offset, sizeof(gc_record))) {
            return offset;
        }
    }
    return end % (JOURNAL_SECTORS * port->sector_size);
}

gc_error gc_store_commit(gc_store *store, gc_record *record)
{
    memcpy(record->magic, record_magic, sizeof record_magic);
    record->counter = store->record->counter + 1;
    record->crc = record_crc(record);
    uint32_t offset = next_record_offset(store);
    gc_error error = gc_store_write(store, offset, record, sizeof *record);
    /* A write that reports failure may have taken all the same, and the next boot would then believe it. */
    if (error != GC_OK && memcmp(store->port->flash + offset, record, sizeof *record) != 0) {
        return error;
    }
    store->record = (const void *)(store->port->flash + offset);
    return GC_OK;
}

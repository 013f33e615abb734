#include "store.h"

#include "../crc32.h"

#define JOURNAL_SECTORS 2
#define MANIFEST_SECTORS 2

#define FIRST_RECORD_SIZE offsetof(gc_record, limits_sequence)

/* The last character is the version of the flash layout. A sector holds records of one layout only. */
static const char record_magic[3] = {'G', 'J', '2'};

static size_t record_size(const uint8_t *record)
{
    return record[2] == '1' ? FIRST_RECORD_SIZE : sizeof(gc_record);
}

static bool is_whole(const uint8_t *record, size_t size)
{
    uint32_t crc = gc_crc32(0, record, size - sizeof crc);
    return memcmp(record, record_magic, 2) == 0 && (record[2] == '1' || record[2] == (uint8_t)record_magic[2]) &&
           record_size(record) == size && memcmp(record + size - sizeof crc, &crc, sizeof crc) == 0;
}

static uint32_t counter_of(const uint8_t *record)
{
    return record != NULL ? *(const uint32_t *)(const void *)(record + offsetof(gc_record, counter)) : 0;
}

gc_record gc_store_record(const gc_store *store)
{
    gc_record record = {.counter = 0};
    if (store->newest != NULL) {
        memcpy(&record, store->newest, record_size(store->newest));
    }
    record.first_crc = 0;
    return record;
}

const uint8_t *gc_store_key(const gc_store *store)
{
    bool has_key = store->newest != NULL && store->newest[offsetof(gc_record, has_key)];
    return has_key ? store->newest + offsetof(gc_record, key) : NULL;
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

static void find_newest(gc_store *store, const uint8_t *sector, size_t size)
{
    for (const uint8_t *record = sector; record + size <= sector + store->port->sector_size; record += size) {
        if (counter_of(record) > counter_of(store->newest) && is_whole(record, size)) {
            store->newest = record;
        }
    }
}

void gc_store_open(gc_store *store, const gc_port *port)
{
    *store = (gc_store){.port = port};
    for (size_t sector = 0; sector < JOURNAL_SECTORS; sector++) {
        find_newest(store, port->flash + sector * port->sector_size, FIRST_RECORD_SIZE);
        find_newest(store, port->flash + sector * port->sector_size, sizeof(gc_record));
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
    if (store->newest == NULL) {
        return 0;
    }
    uint32_t newest = (uint32_t)(store->newest - port->flash);
    uint32_t end = (newest / port->sector_size + 1) * port->sector_size;
    for (uint32_t offset = newest + sizeof(gc_record);
         record_size(store->newest) == sizeof(gc_record) && offset + sizeof(gc_record) <= end; offset += sizeof(gc_record)) {
        if (is_erased(port->flash + offset, sizeof(gc_record))) {
            return offset;
        }
    }
    return end % (JOURNAL_SECTORS * port->sector_size);
}

gc_error gc_store_commit(gc_store *store, gc_record *record)
{
    memcpy(record->magic, record_magic, sizeof record_magic);
    record->counter = counter_of(store->newest) + 1;
    record->crc = gc_crc32(0, record, offsetof(gc_record, crc));
    uint32_t offset = next_record_offset(store);
    gc_error error = gc_store_write(store, offset, record, sizeof *record);
    /* A write that reports failure may have taken all the same, and the next boot would then believe it. */
    if (error != GC_OK && memcmp(store->port->flash + offset, record, sizeof *record) != 0) {
        return error;
    }
    store->newest = store->port->flash + offset;
    return GC_OK;
}

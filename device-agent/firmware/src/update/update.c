#include "../device.h"

const uint8_t *gc_update_key(const gc_device *device)
{
    return device->store.record->has_key ? device->store.record->key : device->config->factory_key;
}

static bool slot_holds(const gc_store *store, unsigned slot, const gc_manifest *manifest)
{
    uint8_t digest[GC_DIGEST_SIZE];
    if (manifest->size > gc_store_slot_size(store)) {
        return false;
    }
    store->port->sha256(store->port->context, store->port->flash + gc_store_slot_offset(store, slot), manifest->size, digest);
    return memcmp(digest, manifest->digest, sizeof digest) == 0;
}

static bool is_intact(const gc_device *device, const gc_installed *installed)
{
    const gc_store *store = &device->store;
    const gc_manifest *manifest = gc_store_manifest(store, installed);
    return installed->present &&
           gc_manifest_check(manifest, store->port->sector_size, device->config, installed->signer) == GC_OK &&
           (manifest->placement != GC_ON_DEVICE || slot_holds(store, installed->slot, manifest));
}

static gc_error refuse(gc_update *update, gc_error reason)
{
    update->stage = GC_UPDATE_REFUSED;
    update->refusal = (uint8_t)reason;
    return reason;
}

void gc_update_boot(gc_device *device)
{
    gc_record record = *device->store.record;
    device->has_manifest = is_intact(device, &record.current);
    if (device->has_manifest || !record.current.present) {
        return;
    }
    device->update.sequence = record.highest_sequence;
    refuse(&device->update, GC_ERR_DAMAGED);
    if (is_intact(device, &record.previous)) {
        record.current = record.previous;
        record.previous.present = false;
        record.transfer_size = 0;
        device->has_manifest = gc_store_commit(&device->store, &record) == GC_OK;
    }
}

static gc_error check_offer(const gc_device *device, const gc_manifest *manifest, uint32_t size)
{
    const uint8_t *key = gc_update_key(device);
    gc_error error = key == NULL ? GC_ERR_NO_KEY : gc_manifest_check(manifest, size, device->config, key);
    if (error != GC_OK) {
        return error;
    }
    if (memcmp(manifest->wearer, device->wearer, GC_WEARER_SIZE) != 0) {
        return GC_ERR_OTHER_WEARER;
    }
    if (manifest->sequence <= device->store.record->highest_sequence) {
        return GC_ERR_REPLAYED;
    }
    return manifest->placement == GC_ON_DEVICE && manifest->size > gc_store_slot_size(&device->store) ? GC_ERR_TOO_LARGE : GC_OK;
}

/* Chooses the slot, and says how much of the package is there already. */
static void plan_transfer(gc_device *device, const gc_manifest *manifest, gc_record *record)
{
    gc_update *update = &device->update;
    update->stage = GC_UPDATE_WAITING_FOR_REST;
    update->staged.slot = record->current.slot;
    if (manifest->placement != GC_ON_DEVICE || slot_holds(&device->store, update->staged.slot, manifest)) {
        return;
    }
    update->staged.slot = !record->current.slot;
    if (slot_holds(&device->store, update->staged.slot, manifest)) {
        return;
    }
    if (memcmp(record->transfer_digest, manifest->digest, GC_DIGEST_SIZE) != 0 || record->transfer_size >= manifest->size) {
        memcpy(record->transfer_digest, manifest->digest, GC_DIGEST_SIZE);
        record->transfer_size = 0;
    }
    update->stage = GC_UPDATE_TRANSFERRING;
    update->received = record->transfer_size;
}

gc_error gc_update_offer(gc_device *device, const gc_manifest *manifest, uint32_t size)
{
    gc_update *update = &device->update;
    gc_store *store = &device->store;
    if (size < sizeof *manifest) {
        return GC_ERR_MALFORMED;
    }
    /* An agent whose answer was lost asks again. That is no replay, and must not undo any progress. */
    bool under_way = update->stage == GC_UPDATE_TRANSFERRING || update->stage == GC_UPDATE_WAITING_FOR_REST;
    if ((under_way && memcmp(manifest, gc_store_manifest(store, &update->staged), size) == 0) ||
        (device->manifest != NULL && memcmp(manifest, device->manifest, size) == 0)) {
        return GC_OK;
    }

    *update = (gc_update){.sequence = manifest->sequence};
    gc_error error = check_offer(device, manifest, size);
    if (error != GC_OK) {
        return refuse(update, error);
    }
    gc_record record = *store->record;
    update->staged = (gc_installed){.present = true, .manifest_sector = !record.current.manifest_sector};
    memcpy(update->staged.signer, gc_update_key(device), GC_KEY_SIZE);
    plan_transfer(device, manifest, &record);

    /* The previous manifest is about to be overwritten, so it must stop being something to go back to. */
    record.previous.present = false;
    error = gc_store_commit(store, &record);
    if (error == GC_OK) {
        uint32_t padded = (size + GC_WRITE_SIZE - 1) / GC_WRITE_SIZE * GC_WRITE_SIZE;
        error = gc_store_write(store, gc_store_manifest_offset(store, update->staged.manifest_sector), manifest, padded);
    }
    return error == GC_OK ? GC_OK : refuse(update, error);
}

static gc_error record_progress(gc_store *store, uint32_t size)
{
    gc_record record = *store->record;
    record.transfer_size = size;
    return gc_store_commit(store, &record);
}

gc_error gc_update_block(gc_device *device, uint32_t offset, const uint8_t block[GC_TRANSFER_BLOCK])
{
    gc_update *update = &device->update;
    gc_store *store = &device->store;
    if (update->stage != GC_UPDATE_TRANSFERRING || offset != update->received) {
        return GC_ERR_UNEXPECTED;
    }
    const gc_manifest *manifest = gc_store_manifest(store, &update->staged);
    gc_error error = gc_store_write(store, gc_store_slot_offset(store, update->staged.slot) + offset, block, GC_TRANSFER_BLOCK);
    if (error != GC_OK) {
        return refuse(update, error);
    }
    update->received += GC_TRANSFER_BLOCK;
    if (update->received < manifest->size) {
        error = update->received % store->port->sector_size == 0 ? record_progress(store, update->received) : GC_OK;
        return error == GC_OK ? GC_OK : refuse(update, error);
    }
    if (!slot_holds(store, update->staged.slot, manifest)) {
        /* Any block may be the bad one, so another attempt must start from the first. */
        record_progress(store, 0);
        return refuse(update, GC_ERR_DIGEST);
    }
    update->stage = GC_UPDATE_WAITING_FOR_REST;
    return GC_OK;
}

bool gc_update_try_switch(gc_device *device)
{
    gc_update *update = &device->update;
    if (update->stage != GC_UPDATE_WAITING_FOR_REST || !device->at_rest) {
        return false;
    }
    /* The new model is tried in the old one's memory before anything is committed, so a crash here boots the old one. */
    gc_error error = gc_engine_load(device, &update->staged);
    if (error == GC_OK) {
        gc_record record = *device->store.record;
        record.previous = record.current;
        record.current = update->staged;
        record.highest_sequence = update->sequence;
        record.transfer_size = 0;
        error = gc_store_commit(&device->store, &record);
    }
    if (error == GC_OK) {
        device->has_manifest = true;
        *update = (gc_update){.stage = GC_UPDATE_NONE};
    } else {
        gc_engine_select(device);
        refuse(update, error);
    }
    return true;
}

static gc_error store_key(gc_device *device, const uint8_t key[GC_KEY_SIZE])
{
    gc_record record = *device->store.record;
    record.has_key = true;
    memcpy(record.key, key, GC_KEY_SIZE);
    /* What the old key signed is not switched to once that key has been given up. */
    device->update = (gc_update){.stage = GC_UPDATE_NONE};
    return gc_store_commit(&device->store, &record);
}

gc_error gc_update_provision(gc_device *device, const uint8_t key[GC_KEY_SIZE])
{
    const uint8_t *present = gc_update_key(device);
    if (present == NULL) {
        return store_key(device, key);
    }
    return memcmp(present, key, GC_KEY_SIZE) == 0 ? GC_OK : GC_ERR_HAS_KEY;
}

gc_error gc_update_replace_key(gc_device *device, const gc_key_statement *statement, uint32_t size)
{
    const uint8_t *key = gc_update_key(device);
    gc_error error = key == NULL ? GC_ERR_NO_KEY : gc_key_statement_check(statement, size, &device->config->port, key);
    return error == GC_OK ? store_key(device, statement->new_key) : error;
}

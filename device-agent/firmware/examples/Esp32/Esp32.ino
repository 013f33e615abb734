/*
 * A knee brace on an ESP32, with the agent on its USB serial port. The ESP32's Arduino core comes with libsodium.
 * This sketch has never been built with the ESP32's toolchain, nor run on a board.
 */
#include <esp_partition.h>
#include <gaitcloud_example.h>

static const uint32_t sectorSize = 4096;
static const int ledPin = 2;

static const esp_partition_t *partition;
static ExampleLeg leg(34, 500, 1900);

static bool eraseSector(void *, uint32_t offset)
{
    return esp_partition_erase_range(partition, offset, sectorSize) == ESP_OK;
}

static bool writeFlash(void *, uint32_t offset, const uint8_t *bytes, uint32_t size)
{
    return esp_partition_write(partition, offset, bytes, size) == ESP_OK;
}

/* Hand the forecast to your controller here. This lights the LED while a model's forecasts can be relied on. */
static void onOutput(void *, const gc_output *output)
{
    digitalWrite(ledPin, output->status == GC_VALID);
}

void setup()
{
    pinMode(ledPin, OUTPUT);
    Serial.setRxBufferSize(2048);

    /* This takes over the file system's partition, which the default layout has. Give it one of its own if you keep files. */
    partition = esp_partition_find_first(ESP_PARTITION_TYPE_DATA, ESP_PARTITION_SUBTYPE_DATA_SPIFFS, nullptr);
    const void *mapped;
    esp_partition_mmap_handle_t mapping;
    if (partition == nullptr ||
        esp_partition_mmap(partition, 0, partition->size, ESP_PARTITION_MMAP_DATA, &mapped, &mapping) != ESP_OK) {
        return;
    }
    uint64_t chipId = ESP.getEfuseMac();
    memcpy(leg.config.hardware_id, &chipId, sizeof chipId);
    leg.config.port.flash = (const uint8_t *)mapped;
    leg.config.port.flash_size = partition->size;
    leg.config.port.sector_size = sectorSize;
    leg.config.port.erase_sector = eraseSector;
    leg.config.port.write = writeFlash;
    leg.begin(onOutput);
}

void loop()
{
    leg.update();
}

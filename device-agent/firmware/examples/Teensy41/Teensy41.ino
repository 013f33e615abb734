/*
 * A knee brace on a Teensy 4.1, with the agent on its USB port.
 * The tests compile and link this sketch against a stand-in for the Teensy's core. It has never run on a board.
 */
#include <gaitcloud_example.h>

/* The Teensy core's own flash routines, which run from RAM and keep the cache in step. */
extern "C" void eepromemu_flash_write(void *address, const void *data, uint32_t size);
extern "C" void eepromemu_flash_erase_sector(void *address);

/* Well above the program, and below the emulated EEPROM. Uploading a sketch may erase it, and the agent then installs again. */
static uint8_t *const flash = (uint8_t *)0x60600000;
static const uint32_t sectorSize = 4096;

static ExampleLeg leg(A0, 500, 1900);

static bool eraseSector(void *, uint32_t offset)
{
    eepromemu_flash_erase_sector(flash + offset);
    return true;
}

/* In small pieces, as one write must not cross a page. */
static bool writeFlash(void *, uint32_t offset, const uint8_t *bytes, uint32_t size)
{
    for (uint32_t done = 0; done < size; done += GC_WRITE_SIZE) {
        eepromemu_flash_write(flash + offset + done, bytes + done, GC_WRITE_SIZE);
    }
    return true;
}

void setup()
{
    pinMode(LED_BUILTIN, OUTPUT);
    const uint32_t chipId[] = {HW_OCOTP_CFG0, HW_OCOTP_CFG1};
    memcpy(leg.config.hardware_id, chipId, sizeof chipId);
    leg.config.port.flash = flash;
    leg.config.port.flash_size = GC_FLASH_SIZE(sectorSize, 128);
    leg.config.port.sector_size = sectorSize;
    leg.config.port.erase_sector = eraseSector;
    leg.config.port.write = writeFlash;
    leg.begin();
}

void loop()
{
    leg.update();

    /* Hand the forecast to your controller here. This lights the LED while the knee is expected to be bent in 250 ms. */
    gc_forecast knee;
    digitalWrite(LED_BUILTIN, leg.kneeIn(250000, &knee) && knee.angle > 30 * GC_PER_DEGREE);
}

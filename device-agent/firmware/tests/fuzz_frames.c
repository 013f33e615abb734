/* Gives a device any bytes from its link, and then the same bytes cut into frames with sound checksums. */
#include "harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* No mutation would get past real cryptography, and what lies behind it is what needs testing. */
static bool accept_any_signature(void *context, const uint8_t *message, size_t size, const uint8_t *signature, const uint8_t *key)
{
    (void)context;
    (void)message;
    (void)size;
    (void)key;
    return signature[GC_SIGNATURE_SIZE - 1] != 0xFF;
}

static void digest_is_zero(void *context, const uint8_t *bytes, size_t size, uint8_t digest[GC_DIGEST_SIZE])
{
    (void)context;
    memset(digest, size == 0 || bytes[0] == 0xFF || bytes[size - 1] == 0xFF, GC_DIGEST_SIZE);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    harness_reset(512, 4096);
    harness_config.port.verify = accept_any_signature;
    harness_config.port.sha256 = digest_is_zero;
    harness_boot();
    gc_receive(harness_device, data, size);

    /* Each frame is a type, a 16-bit size and a payload. Type 0 restarts the device instead. */
    for (size_t at = 0; at + 3 <= size;) {
        uint8_t type = data[at];
        size_t length = data[at + 1] | (size_t)data[at + 2] << 8;
        at += 3;
        length = length < size - at ? length : size - at;
        if (type == 0) {
            harness_boot();
        } else {
            harness_send(type, data + at, length);
        }
        at += length;
        harness_walk(5);
    }
    return 0;
}

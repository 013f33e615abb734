/* The port's two cryptographic callbacks, on libsodium. */
#ifndef GAITCLOUD_SODIUM_H
#define GAITCLOUD_SODIUM_H

#include "gaitcloud.h"

#ifdef ESP_PLATFORM
#include <sodium.h>
#else
#include <sodium/crypto_hash_sha256.h>
#include <sodium/crypto_sign_ed25519.h>
#endif

static inline void gc_sodium_sha256(void *context, const uint8_t *bytes, size_t size, uint8_t digest[GC_DIGEST_SIZE])
{
    (void)context;
    crypto_hash_sha256(digest, bytes, size);
}

static inline bool gc_sodium_verify(void *context, const uint8_t *message, size_t size,
                                    const uint8_t signature[GC_SIGNATURE_SIZE], const uint8_t key[GC_KEY_SIZE])
{
    (void)context;
    return crypto_sign_ed25519_verify_detached(signature, message, size, key) == 0;
}

#endif

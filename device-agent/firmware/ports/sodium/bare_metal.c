/*
 * The three memory helpers that libsodium's verification calls. Its own versions come in a file that needs an operating system.
 * A device only verifies, so no secret passes through them and their timing does not matter.
 */
#include <sodium/utils.h>
#include <string.h>

void sodium_memzero(void *const pnt, const size_t len)
{
    memset(pnt, 0, len);
}

int sodium_memcmp(const void *const b1_, const void *const b2_, size_t len)
{
    return memcmp(b1_, b2_, len) == 0 ? 0 : -1;
}

int sodium_is_zero(const unsigned char *n, const size_t nlen)
{
    return nlen == 0 || (n[0] == 0 && memcmp(n, n + 1, nlen - 1) == 0);
}

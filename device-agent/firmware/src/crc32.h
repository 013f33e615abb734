#ifndef GC_CRC32_H
#define GC_CRC32_H

#include <stddef.h>
#include <stdint.h>

/* The CRC-32 of zip and Ethernet. Pass 0 to begin, or an earlier result to go on. */
uint32_t gc_crc32(uint32_t crc, const void *bytes, size_t size);

#endif

/* The callbacks of gaitcloud_sodium.h, under the names that ports written for the first release use. */
#ifndef SODIUM_PORT_H
#define SODIUM_PORT_H

#include "../../src/gaitcloud_sodium.h"

#define sodium_port_sha256 gc_sodium_sha256
#define sodium_port_verify gc_sodium_verify

#endif

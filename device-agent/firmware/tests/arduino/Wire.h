/* See Arduino.h. */
#ifndef WIRE_H
#define WIRE_H

#include "Arduino.h"

struct TwoWire : Stream {
    void setClock(uint32_t hertz);
    void beginTransmission(uint8_t address);
    uint8_t endTransmission(bool stops = true);
    uint8_t requestFrom(uint8_t address, uint8_t count);
};

extern TwoWire Wire;

#endif

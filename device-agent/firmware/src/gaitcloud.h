/* The Arduino IDE looks for a library's header only in src. */
#include "../include/gaitcloud.h"

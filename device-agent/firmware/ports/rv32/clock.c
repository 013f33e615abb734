#include "../rig/clock.h"

void board_clock_start(void) {}

uint32_t board_clock(void)
{
    /* Naming Zicsr in -march would match none of the toolchain's 32-bit libraries. */
    uint32_t instructions;
    __asm__ volatile(".option push\n.option arch,+zicsr\ncsrr %0, minstret\n.option pop" : "=r"(instructions));
    return instructions;
}

uintptr_t board_stack_pointer(void)
{
    uintptr_t pointer;
    __asm__ volatile("mv %0, sp" : "=r"(pointer));
    return pointer;
}

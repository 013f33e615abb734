/* The exoskeleton on an emulated MPS2 AN500 (Cortex-M7): the agent on UART 0, the rig's commands on UART 1. */
#include "../rig/rig.h"

typedef struct {
    volatile uint32_t data;
    volatile uint32_t state;
    volatile uint32_t control;
    volatile uint32_t interrupts;
    volatile uint32_t divider;
} uart;

enum { TX_FULL = 1, RX_FULL = 2 };
enum { TX_ENABLE = 1, RX_ENABLE = 2, RX_INTERRUPT_ENABLE = 8 };

#define LINK ((uart *)0x40004000)
#define COMMANDS ((uart *)0x40005000)
#define NVIC_ENABLE (*(volatile uint32_t *)0xE000E100)
#define NVIC_CLEAR_PENDING (*(volatile uint32_t *)0xE000E280)
#define RX_INTERRUPTS 0x5U

/* QEMU backs this RAM with a file, so it lasts as flash does. */
#define FLASH ((uint8_t *)0x60000000)

static void start(uart *port)
{
    port->divider = 16;
    port->control = TX_ENABLE | RX_ENABLE | RX_INTERRUPT_ENABLE;
    /* Until the data register has been read once, QEMU may never deliver the first byte. */
    (void)port->data;
}

static void transmit(uart *port, const uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        while (port->state & TX_FULL) {
        }
        port->data = bytes[i];
    }
}

static void send_to_agent(const uint8_t *bytes, size_t size)
{
    transmit(LINK, bytes, size);
}

static void reply(const uint8_t *bytes, size_t size)
{
    transmit(COMMANDS, bytes, size);
}

int main(void)
{
    static rig_board board;
    board.flash = FLASH;
    board.send = send_to_agent;
    board.reply = reply;

    /* Interrupts stay masked: a pending one only ends the wait below. */
    __asm__ volatile("cpsid i");
    NVIC_ENABLE = RX_INTERRUPTS;
    start(LINK);
    start(COMMANDS);
    reply((const uint8_t *)"\n", 1);
    for (;;) {
        LINK->interrupts = RX_FULL;
        COMMANDS->interrupts = RX_FULL;
        NVIC_CLEAR_PENDING = RX_INTERRUPTS;
        if (rig_has_booted() && (LINK->state & RX_FULL)) {
            uint8_t byte = (uint8_t)LINK->data;
            rig_receive(&byte, 1);
            board.agent_listens = true;
        } else if (board.command_size < sizeof board.commands && (COMMANDS->state & RX_FULL)) {
            board.commands[board.command_size++] = (uint8_t)COMMANDS->data;
        } else {
            __asm__ volatile("wfi");
        }
        rig_run(&board);
    }
}

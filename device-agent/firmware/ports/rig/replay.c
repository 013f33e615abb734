/* Runs the file "commands" on blank flash, and writes "link", "replies" and "queries". Emulators use semihosting. */
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "clock.h"
#include "rig.h"

#define PAINTED_WORDS 2048
#define PAINT 0xC0DEFACEU

static int link_file;
static int reply_file;
static int query_file;
static uint8_t pending[8192];
static size_t pending_size;
static uintptr_t painted_top;

static void write_all(int file, const uint8_t *bytes, size_t size)
{
    if (write(file, bytes, size) != (ssize_t)size) {
        exit(EXIT_FAILURE);
    }
}

static void send_to_file(const uint8_t *bytes, size_t size)
{
    if (pending_size + size > sizeof pending) {
        write_all(link_file, pending, pending_size);
        pending_size = 0;
    }
    memcpy(pending + pending_size, bytes, size);
    pending_size += size;
}

static void reply_to_file(const uint8_t *bytes, size_t size)
{
    write_all(reply_file, bytes, size);
}

static void note_query(const uint8_t *bytes, size_t size)
{
    write_all(query_file, bytes, size);
}

static volatile uint32_t *painted_word(size_t depth)
{
    return (volatile uint32_t *)(painted_top - sizeof(uint32_t) * depth); /* NOLINT(performance-no-int-to-ptr) */
}

static void paint_stack(void)
{
    painted_top = board_stack_pointer();
    for (size_t depth = 1; painted_top != 0 && depth <= PAINTED_WORDS; depth++) {
        *painted_word(depth) = PAINT;
    }
}

static uint32_t stack_used(void)
{
    uint32_t depth = painted_top != 0 ? PAINTED_WORDS : 0;
    while (depth > 0 && *painted_word(depth) == PAINT) {
        depth--;
    }
    return depth * (uint32_t)sizeof(uint32_t);
}

int main(void)
{
    static uint64_t flash[RIG_FLASH_SIZE / sizeof(uint64_t)];
    static rig_board board;
    board.flash = memset(flash, 0xFF, sizeof flash);
    board.send = send_to_file;
    board.reply = reply_to_file;
    board.clock = board_clock;
    board.paint_stack = paint_stack;
    board.stack_used = stack_used;
    board.note_query = note_query;
    board.start_timer = board_start_timer;
    board.await_tick = board_await_tick;
    board.stop_timer = board_stop_timer;
    board.agent_listens = true;

    int commands = open("commands", O_RDONLY);
    link_file = open("link", O_WRONLY | O_CREAT | O_TRUNC, 0600);
    reply_file = open("replies", O_WRONLY | O_CREAT | O_TRUNC, 0600);
    query_file = open("queries", O_WRONLY | O_CREAT | O_TRUNC, 0600);
    board_clock_start();
    ssize_t count;
    while ((count = read(commands, board.commands + board.command_size, sizeof board.commands - board.command_size)) > 0) {
        board.command_size += (size_t)count;
        rig_run(&board);
    }
    write_all(link_file, pending, pending_size);
    exit(count == 0 && board.command_size == 0 ? EXIT_SUCCESS : EXIT_FAILURE);
}

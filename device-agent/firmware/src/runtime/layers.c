#include "fixed.h"
#include "kernel.h"
#include "network.h"

/* Some embedded C libraries are built for size, and their memcpy moves a byte at a time. */
static int16_t *copy(int16_t *into, const int16_t *from, size_t count)
{
#ifdef __GNUC__
    typedef uint32_t __attribute__((may_alias)) word;
    for (; count >= 8 && ((uintptr_t)into | (uintptr_t)from) % sizeof(word) == 0; count -= 8) {
        word *to = (word *)into;
        const word *words = (const word *)from;
        word first = words[0];
        word second = words[1];
        word third = words[2];
        word fourth = words[3];
        to[0] = first;
        to[1] = second;
        to[2] = third;
        to[3] = fourth;
        into += 8;
        from += 8;
    }
#endif
    for (; count > 0; count--) {
        *into++ = *from++;
    }
    return into;
}

/* Fills the gathered inputs up with zeros, and returns how many columns that makes. */
static uint32_t pad(const gc_network *network, int16_t *end)
{
    uint32_t columns = gc_padded_columns((uint32_t)(end - network->gathered));
    while (end < network->gathered + columns) {
        *end++ = 0;
    }
    return columns;
}

int16_t *gc_layer_gather(const gc_network *network, const gc_tensor *tensor, uint32_t row, int16_t *into)
{
    for (unsigned i = 0; i < tensor->layer->source_count; i++) {
        const gc_tensor *source = &network->tensors[tensor->layer->sources[i]];
        size_t count = tensor->layer->kind == GC_DENSE ? source->rows * source->width : source->width;
        into = copy(into, source->values + row * count, count);
    }
    return into;
}

static void activate(uint8_t activation, const int16_t *from, uint32_t count, int16_t *into)
{
    if (activation == GC_LINEAR) {
        copy(into, from, count);
    } else if (activation == GC_RELU) {
        for (const int16_t *end = from + count; from != end; from++) {
            *into++ = (int16_t)(*from & ~(*from >> 15));
        }
    } else {
        for (uint32_t i = 0; i < count; i++) {
            into[i] = (int16_t)((activation == GC_SIGMOID ? gc_sigmoid(from[i]) : gc_tanh(from[i])) >> 1);
        }
    }
}

static void multiply_into(const gc_network *network, const gc_tensor *tensor, uint32_t columns, int16_t *into)
{
    const uint32_t most = GC_PRODUCT_BLOCKS * GC_BLOCK_ROWS;
    const int16_t *weights = tensor->weights;
    for (uint32_t unit = 0; unit < tensor->width; unit += most) {
        uint32_t count = tensor->width - unit < most ? tensor->width - unit : most;
        uint32_t blocks = (count + GC_BLOCK_ROWS - 1) / GC_BLOCK_ROWS;
        weights = gc_multiply(weights, network->gathered, columns, blocks, tensor->layer->shift, network->products);
        activate(tensor->layer->activation, network->products, count, into + unit);
    }
}

/* Gates come as input, forget, cell, output. Cells keep 15 fraction bits in 32, so that a slow decay is not rounded away. */
static void update_cells(const int16_t *gates, uint32_t count, int32_t *cells, int16_t *hidden)
{
    for (; count > 0; count--, gates += 4) {
        int32_t added = gc_sigmoid(gates[0]) * gc_tanh(gates[2]) + (1 << 14);
        int32_t cell = (int32_t)(((int64_t)gc_sigmoid(gates[1]) * *cells + added) >> 15);
        *cells++ = cell;
        *hidden++ = (int16_t)((gc_sigmoid(gates[3]) * gc_tanh((cell + 8) >> 4) + (1 << 18)) >> 19);
    }
}

static void run_lstm(const gc_network *network, const gc_tensor *tensor)
{
    uint32_t units = tensor->width;
    int32_t *cells = tensor->state;
    int16_t *hidden = (void *)(cells + units);
    if (tensor->layer->kind == GC_SEQUENCE_LSTM) {
        memset(cells, 0, units * (sizeof *cells + sizeof *hidden));
    }
    for (uint32_t row = 0; row < tensor->rows; row++) {
        uint32_t columns = pad(network, copy(gc_layer_gather(network, tensor, row, network->gathered), hidden, units));
        const int16_t *weights = tensor->weights;
        for (uint32_t unit = 0; unit < units; unit += GC_PRODUCT_BLOCKS) {
            uint32_t count = units - unit < GC_PRODUCT_BLOCKS ? units - unit : GC_PRODUCT_BLOCKS;
            weights = gc_multiply(weights, network->gathered, columns, count, tensor->layer->shift, network->products);
            update_cells(network->products, count, cells + unit, hidden + unit);
        }
        copy(tensor->values + (size_t)row * units, hidden, units);
    }
}

static void run_history(const gc_network *network, const gc_tensor *tensor)
{
    uint32_t *newest = tensor->state;
    int16_t *ring = (void *)(newest + 1);
    uint32_t ring_rows = gc_ring_rows(tensor->layer);
    size_t width = tensor->width;
    *newest = (*newest + 1) % ring_rows;
    gc_layer_gather(network, tensor, 0, ring + *newest * width);
    for (uint32_t row = 0; row < tensor->rows; row++) {
        copy(tensor->values + row * width, ring + (*newest + 1 + row * tensor->layer->stride) % ring_rows * width, width);
    }
}

static void run_conv(const gc_network *network, const gc_tensor *tensor)
{
    const gc_layer *layer = tensor->layer;
    for (uint32_t row = 0; row < tensor->rows; row++) {
        int16_t *end = network->gathered;
        for (uint32_t tap = 0; tap < layer->kernel; tap++, end += tensor->input_width) {
            /* A row before the first wraps round to a number past the last. */
            uint32_t source = row * layer->stride + tap - layer->padding;
            if (source < tensor->input_rows) {
                gc_layer_gather(network, tensor, source, end);
            } else {
                memset(end, 0, tensor->input_width * sizeof *end);
            }
        }
        multiply_into(network, tensor, pad(network, end), tensor->values + (size_t)row * tensor->width);
    }
}

static void run_pool(const gc_network *network, const gc_tensor *tensor)
{
    const int16_t *values = network->tensors[tensor->layer->sources[0]].values;
    bool mean = tensor->layer->kind == GC_MEAN_POOL;
    uint32_t size = mean ? tensor->input_rows : tensor->layer->kernel;
    for (uint32_t i = 0; i < tensor->rows * tensor->width; i++) {
        uint32_t first = i / tensor->width * size;
        int16_t largest = values[first * tensor->width + i % tensor->width];
        int32_t sum = largest;
        for (uint32_t row = first + 1; row < first + size && row < tensor->input_rows; row++) {
            int16_t value = values[row * tensor->width + i % tensor->width];
            sum += value;
            largest = (int16_t)(value > largest ? value : largest);
        }
        tensor->values[i] = (int16_t)(mean ? gc_divide_rounded(sum, (int32_t)size) : largest);
    }
}

void gc_layer_run(const gc_network *network, const gc_tensor *tensor)
{
    switch (tensor->layer->kind) {
    case GC_DENSE:
        multiply_into(network, tensor, pad(network, gc_layer_gather(network, tensor, 0, network->gathered)), tensor->values);
        break;
    case GC_LSTM:
    case GC_SEQUENCE_LSTM:
        run_lstm(network, tensor);
        break;
    case GC_HISTORY:
        run_history(network, tensor);
        break;
    case GC_CONV:
        run_conv(network, tensor);
        break;
    case GC_LAST_ROW:
        gc_layer_gather(network, tensor, tensor->input_rows - 1, tensor->values);
        break;
    default:
        run_pool(network, tensor);
        break;
    }
}

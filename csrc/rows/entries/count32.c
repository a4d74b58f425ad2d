// Counts that the caller has proved to fit 32 bits.
#define ENTRY_BITS 32
#define SCALAR uint32_t
#define IS_COUNT 1
#include "rows/entry.h"

#include "rows/kernel.inc"

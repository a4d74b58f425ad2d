// The list of the row sweep's kinds of entry. Each is a file in entries/ that includes kernel.inc.
#include "lifelike.h"
#include "vectors.h"

#define KERNEL(kind) PASTE(ll_rows_##kind, INSTRUCTION_SET)

extern const struct ll_rows_kernel KERNEL(count16), KERNEL(count32), KERNEL(count64),
    KERNEL(residue), KERNEL(truth), KERNEL(score), KERNEL(real), KERNEL(wide_real);

const struct ll_rows_kernel *const PASTE(ll_rows, INSTRUCTION_SET)[LL_ENTRY_KINDS] = {
    [LL_COUNT16] = &KERNEL(count16), [LL_COUNT32] = &KERNEL(count32),
    [LL_COUNT64] = &KERNEL(count64), [LL_RESIDUE] = &KERNEL(residue),
    [LL_TRUTH] = &KERNEL(truth),     [LL_SCORE] = &KERNEL(score),
    [LL_REAL] = &KERNEL(real),       [LL_WIDE_REAL] = &KERNEL(wide_real),
};

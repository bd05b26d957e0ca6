/* A cycle's kernels in single precision, for any processor. */
#define SINGLE
#define LANES 4
#define TARGET
#include "operator/stencil/kernels/kernels_cycle.h"

const SMGCycleKernels SMGSingleKernelsPortable = CYCLE_KERNELS;

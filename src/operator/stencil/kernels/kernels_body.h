/*
  The one source of the kernels. A file that includes it first defines LANES, the doubles in a register; TARGET, the attribute that enables its
  instructions; and KERNELS, KERNELS_NAME and SINGLE_KERNELS for the table. It may define the conversions in kernels_vector.h.
*/
#include "operator/stencil/kernels/kernels_cycle.h"
#include "operator/stencil/kernels/kernels_lines.h"

static const SMGCycleKernels cycle = CYCLE_KERNELS;

const SMGKernels KERNELS = {KERNELS_NAME, {&cycle, &SINGLE_KERNELS}, AddRows, AddLines, Project, Measure, Pack, Narrow};

/*
  The one source of the kernels. A file that includes it first defines LANES, the doubles in a register; TARGET, the
  attribute that enables its instructions; and KERNELS and KERNELS_NAME for the table. It may define the conversions in kernels_vector.h.
*/
#include "operator/stencil/kernels/kernels_tiles.h"
#include "operator/stencil/kernels/kernels_runs.h"
#include "operator/stencil/kernels/kernels_setup.h"

const SMGKernels KERNELS = {KERNELS_NAME, Run, Stream, Combine, Distribute, AddRows, AddLines, Project, Measure, Pack};

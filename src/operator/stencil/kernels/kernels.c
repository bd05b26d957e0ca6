/* The kernels for any processor, and the choice among all sets. */
#define LANES 2
#define TARGET
#define KERNELS        SMGKernelsPortable
#define KERNELS_NAME   "portable"
#define SINGLE_KERNELS SMGSingleKernelsPortable
#include "operator/stencil/kernels/kernels_body.h"

const SMGKernels *SMGKernelsAvailable(PetscInt rank)
{
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx512f") && rank-- == 0) return &SMGKernelsAVX512;
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && rank-- == 0) return &SMGKernelsAVX2;
#endif
  return rank == 0 ? &SMGKernelsPortable : NULL;
}

#include "operator/stencil/kernels/kernels.h"

#if defined(__x86_64__)
  #define SINGLE
  #define LANES  8
  #define WIDE   16
  #define TARGET __attribute__((target("avx512f,fma")))
  #include <immintrin.h>
  #define EXTEND_SHORTS(p) _mm512_cvtepi16_epi32(_mm256_loadu_si256((const __m256i *)(p)))
  #include "operator/stencil/kernels/kernels_cycle.h"

const SMGCycleKernels SMGSingleKernelsAVX512 = CYCLE_KERNELS;
#endif

#include "operator/stencil/kernels/kernels.h"

#if defined(__x86_64__)
  #define SINGLE
  #define LANES  8
  #define TARGET __attribute__((target("avx2,fma")))
  #include <immintrin.h>
  #define PERMUTE(p, lane) _mm256_permutevar8x32_ps(_mm256_loadu_ps(p), _mm256_loadu_si256((const __m256i *)(lane)))
  #define EXTEND_SHORTS(p) _mm256_cvtepi16_epi32(_mm_loadu_si128((const __m128i *)(p)))
  #include "operator/stencil/kernels/kernels_cycle.h"

const SMGCycleKernels SMGSingleKernelsAVX2 = CYCLE_KERNELS;
#endif

#include "operator/stencil/kernels/kernels.h"

#if defined(__x86_64__)
  #define SINGLE
  #define LANES  16
  #define TARGET __attribute__((target("avx512f,fma")))
  #include <immintrin.h>
  #define REPEAT(p)        _mm512_castpd_ps(_mm512_broadcast_f64x4(_mm256_castps_pd(_mm256_loadu_ps(p))))
  #define STORE_HALF(p, v) _mm256_storeu_ps(p, _mm512_castps512_ps256(v))
  #define PERMUTE(p, lane) _mm256_permutevar8x32_ps(_mm256_loadu_ps(p), _mm256_loadu_si256((const __m256i *)(lane)))
  #define EXTEND_SHORTS(p) _mm512_cvtepi16_epi32(_mm256_loadu_si256((const __m256i *)(p)))
  #include "operator/stencil/kernels/kernels_cycle.h"

const SMGCycleKernels SMGSingleKernelsAVX512 = CYCLE_KERNELS;
#endif

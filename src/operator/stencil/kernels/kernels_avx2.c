#include "operator/stencil/kernels/kernels.h"

#if defined(__x86_64__)
  #define LANES          4
  #define TARGET         __attribute__((target("avx2,fma")))
  #define KERNELS        SMGKernelsAVX2
  #define KERNELS_NAME   "avx2"
  #define SINGLE_KERNELS SMGSingleKernelsAVX2
  #include <immintrin.h>
  #define EXTEND_SHORTS(p) _mm_cvtepi16_epi32(_mm_loadl_epi64((const __m128i *)(p)))
  #define WIDEN_SHORTS(p)  _mm256_cvtepi32_pd(EXTEND_SHORTS(p))
  #define WIDEN(p)         _mm256_cvtps_pd(_mm_loadu_ps(p))
  #define WIDEN_EVEN(p)    _mm256_cvtps_pd(_mm_shuffle_ps(_mm_loadu_ps(p), _mm_loadu_ps((p) + 4), 0x88))
  #define EVEN_DOUBLES(p)  _mm256_permute4x64_pd(_mm256_unpacklo_pd(_mm256_loadu_pd(p), _mm256_loadu_pd((p) + 4)), 0xd8)
  #define ANY(v)           _mm256_movemask_pd(_mm256_cmp_pd(v, _mm256_setzero_pd(), _CMP_NEQ_UQ))
  #include "operator/stencil/kernels/kernels_body.h"
#endif

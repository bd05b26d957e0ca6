#include "operator/stencil/kernels/kernels.h"

#if defined(__x86_64__)
  #define LANES          8
  #define TARGET         __attribute__((target("avx512f,fma")))
  #define KERNELS        SMGKernelsAVX512
  #define KERNELS_NAME   "avx512"
  #define SINGLE_KERNELS SMGSingleKernelsAVX512
  #include <immintrin.h>
  #define PERMUTE(p, lane) _mm512_permutexvar_pd(_mm512_cvtepi32_epi64(_mm256_loadu_si256((const __m256i *)(lane))), _mm512_loadu_pd(p))
  #define EXTEND_SHORTS(p) _mm256_cvtepi16_epi32(_mm_loadu_si128((const __m128i *)(p)))
  #define WIDEN_SHORTS(p)  _mm512_cvtepi32_pd(EXTEND_SHORTS(p))
  #define WIDEN(p)         _mm512_cvtps_pd(_mm256_loadu_ps(p))
  #define WIDEN_EVEN(p)    _mm512_cvtps_pd(_mm256_castsi256_ps(_mm512_cvtepi64_epi32(_mm512_loadu_si512(p))))
  #define EVEN_DOUBLES(p)  _mm512_permutex2var_pd(_mm512_loadu_pd(p), _mm512_setr_epi64(0, 2, 4, 6, 8, 10, 12, 14), _mm512_loadu_pd((p) + 8))
  #define ANY(v)           _mm512_cmpneq_pd_mask(v, _mm512_setzero_pd())
  #include "operator/stencil/kernels/kernels_body.h"
#endif

#include "operator/stencil/kernels.h"

#if defined(__x86_64__)
  #define LANES        8
  #define TARGET       __attribute__((target("avx512f,fma")))
  #define KERNELS      SMGKernelsAVX512
  #define KERNELS_NAME "avx512"
  #include "operator/stencil/kernels_body.h"
#endif

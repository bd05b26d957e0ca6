#include "operator/stencil/kernels.h"

#if defined(__x86_64__)
  #define LANES        4
  #define TARGET       __attribute__((target("avx2,fma")))
  #define KERNELS      SMGKernelsAVX2
  #define KERNELS_NAME "avx2"
  #include "operator/stencil/kernels_body.h"
#endif

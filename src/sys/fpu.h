/* The tail of a local disturbance soon falls below the range of floats. On x86 such numbers are slow, and -fp_trap would stop on them. */
#pragma once

#if defined(__x86_64__)
  #include <xmmintrin.h>

/* Returns the state to restore. */
static inline unsigned SMGFlushUnderflows(void)
{
  const unsigned before = _mm_getcsr(), denormalsAreZero = 0x40;

  _mm_setcsr(before | _MM_FLUSH_ZERO_ON | denormalsAreZero | _MM_MASK_MASK);
  return before;
}

static inline void SMGRestoreUnderflows(unsigned before)
{
  _mm_setcsr(before);
}
#else
static inline unsigned SMGFlushUnderflows(void)
{
  return 0;
}

static inline void SMGRestoreUnderflows(unsigned before)
{
  (void)before;
}
#endif

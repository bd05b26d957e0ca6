/* A few rows that stand for all, where a pass over the whole matrix would cost too much. */
#pragma once

#include "lattice/label.h"
#include "sys/map.h"

#define SMG_SUBSET_ROWS 256

typedef struct {
  PetscInt all, count, row[SMG_SUBSET_ROWS]; /* `all` counts the rows that it was drawn from */
} SMGSubset;

/* Of the rows with this label, one from each of equally long runs. Its place in the run varies, or all might lie on one wall. */
static inline void SMGDrawSubset(PetscInt n, const SMGLabel label[], SMGLabel wanted, SMGSubset *subset)
{
  const PetscInt all = SMGCountLabel(n, label, wanted);

  subset->all   = all;
  subset->count = PetscMin(all, SMG_SUBSET_ROWS);
  for (PetscInt k = 0, i = 0, met = 0; k < subset->count; k++) {
    const PetscInt run = all / subset->count, next = (PetscInt)((PetscInt64)k * all / subset->count + (PetscInt64)(SMGHashMix((uint64_t)k) % (uint64_t)run));

    /* No stride can overshoot, and counting is faster than stepping. */
    for (PetscInt stride; (stride = next + 1 - met) > 0; i += stride) met += SMGCountLabel(stride, label + i, wanted);
    subset->row[k] = i - 1;
  }
}

/* The solver of the coarsest level: a KSP, by default direct, on the ranks that have rows there. */
#pragma once

#include "multigrid/factor.h"

/* Fields whose constants may be null vectors: the labels, and then further pressures. */
#define SMG_CONSTANTS (SMG_MAX_FIELDS + 1)

/* The solver's `factors`, `custom` and `failed` hold on all ranks. It has failed too if the operator is not finite. */
typedef struct {
  MPI_Comm  comm; /* of the ranks with rows; MPI_COMM_NULL on the others, which hold no objects */
  SMGDirect solver;
  PetscBool diverged;        /* on some rank: a solve has, since this was cleared */
  Vec       scale, rowScale; /* of the columns and of the rows */
  Vec       b, x;
  PetscBool pinned[SMG_CONSTANTS]; /* the field's constant is a null vector */
} SMGCoarse;

/* Collective on K, which is left alone. The factors are charged to the account. With `pivoted`, the pressures' diagonal may be zero, which needs MUMPS. */
PetscErrorCode SMGCoarseCreate(PetscObject owner, Mat K, const SMGUnknowns *u, PetscBool pivoted, SMGAccount *account, SMGCoarse **coarse);
PetscErrorCode SMGCoarseDestroy(SMGCoarse **coarse);
/* Collective on the ranks with rows. Empty rows of K give zeros. */
PetscErrorCode SMGCoarseSolve(SMGCoarse *coarse, PetscBool transposed, Vec b, Vec x);
PetscErrorCode SMGCoarseView(const SMGCoarse *coarse, PetscViewer viewer);

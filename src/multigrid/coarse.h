/* The solver of the coarsest level: a KSP, by default direct, on the ranks that have rows there. */
#pragma once

#include "lattice/unknowns.h"
#include <petscksp.h>

/* Fields whose constants may be null vectors: the labels, and then further pressures. */
#define SMG_CONSTANTS (SMG_MAX_FIELDS + 1)

typedef struct {
  MPI_Comm  comm;     /* of the ranks with rows; MPI_COMM_NULL on the others, which hold no objects */
  PetscBool failed;   /* on all ranks: the operator is not finite, or could not be factored */
  PetscBool custom;   /* on all ranks: the user has chosen the solver */
  PetscBool pivoted;  /* the pressures' diagonal may be zero, which needs MUMPS */
  PetscBool diverged; /* on the ranks with rows: some solve has, since this was cleared */
  KSP       ksp;
  Vec       scale, rowScale; /* of the columns and of the rows */
  Vec       b, x;
  PetscBool pinned[SMG_CONSTANTS]; /* the field's constant is a null vector */
} SMGCoarse;

/* Whether the options change the method or the factorisation, and not merely what is printed. */
PetscErrorCode SMGCoarseIsCustom(PetscObject owner, PetscBool *custom);
/* Collective on K, which is left alone. The KSP reads options under the owner's prefix plus "symbolmg_coarse_". */
PetscErrorCode SMGCoarseCreate(PetscObject owner, Mat K, const SMGUnknowns *u, PetscBool pivoted, SMGCoarse **coarse);
PetscErrorCode SMGCoarseDestroy(SMGCoarse **coarse);
/* Collective on the ranks with rows. Empty rows of K give zeros. */
PetscErrorCode SMGCoarseSolve(SMGCoarse *coarse, PetscBool transposed, Vec b, Vec x);
PetscErrorCode SMGCoarseView(const SMGCoarse *coarse, PetscViewer viewer);

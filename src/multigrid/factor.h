/* The one gate to a factorisation. It measures the factors before it forms them, and iterates where they would exceed the limits. */
#pragma once

#include "choose/cost.h"
#include <petscksp.h>

typedef enum {
  SMG_PACKAGE_NONE,
  SMG_PACKAGE_LAPACK,
  SMG_PACKAGE_PETSC,
  SMG_PACKAGE_MUMPS,
  SMG_PACKAGE_CUSTOM /* the user's choice, whose storage is not known */
} SMGPackage;

typedef enum {
  SMG_ADMITTED,
  SMG_BEYOND_UNKNOWNS,
  SMG_BEYOND_MEMORY,
  SMG_BEYOND_SYSTEM /* which would not grant the memory */
} SMGVerdict;

typedef struct {
  SMGPackage package; /* none if nothing was factored */
  SMGVerdict verdict;
  PetscInt   unknowns;
  PetscReal  bytes; /* that the factors take on all ranks, or would have */
} SMGFactors;

/* A KSP that reads options under the owner's prefix plus "symbolmg_coarse_". */
typedef struct {
  KSP        ksp;    /* with `gather`, on the first rank alone */
  VecScatter gather; /* to that rank; NULL where the KSP lives on all */
  Vec        b, x;   /* there */
  SMGFactors factors;
  PetscBool  custom; /* the user has chosen the solver */
  PetscBool  failed; /* on some rank: the matrix could not be factored */
} SMGDirect;

/* Whether the options change the method or the factorisation, and not merely what is printed. */
PetscErrorCode SMGDirectIsCustom(PetscObject owner, PetscBool *custom);
/* Collective on K, whose diagonal has magnitude one unless it needs pivoting. Fills a zeroed solver. */
PetscErrorCode SMGDirectCreate(PetscObject owner, Mat K, const SMGAccount *account, PetscBool pivoted, SMGDirect *direct);
PetscErrorCode SMGDirectDestroy(SMGDirect *direct);
/* Collective. Sets `diverged` on some rank if the solver has. */
PetscErrorCode SMGDirectSolve(const SMGDirect *direct, PetscBool transposed, Vec b, Vec x, PetscBool *diverged);

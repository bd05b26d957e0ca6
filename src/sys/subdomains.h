/* Sets of unknowns, each on one rank with all the entries that couple its members. */
#pragma once

#include "sys/builder.h"
#include "sys/csr.h"

/* In local numbers, which run over the rank's own unknowns and the other members of its sets. */
typedef struct {
  SMGRows   sets;
  SMGCsr    couplings;
  PetscInt *global; /* of each local number */
  PetscInt *place;  /* of each local number within the selected set, or -1 */
  PetscInt  selected;
} SMGSubdomains;

/* Collective. Each row of `sets` stores an entry for each of its members, which are rows of the square matrix. */
PetscErrorCode SMGSubdomainsCreate(Mat couplings, Mat sets, SMGSubdomains *s);
PetscErrorCode SMGSubdomainsDestroy(SMGSubdomains *s);
/* Sets `place` for one set, and returns how many members it has. */
PetscInt SMGSubdomainsSelect(SMGSubdomains *s, PetscInt set, const PetscInt **member);

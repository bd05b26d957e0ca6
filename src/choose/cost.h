/* What a direct solve would cost, and what the limits leave for one. */
#pragma once

#include "lattice/unknowns.h"
#include "sys/cost.h"

/* What making an entry of the factors costs, apart from its flops. Using it costs about one. */
#define SMG_PRICE_OF_FILL 50

typedef struct {
  PetscInt  unknowns; /* the most that are ever factored */
  PetscReal memory;   /* of the levels and factors together, over the matrix's; zero for the default, which bounds the factors alone */
  PetscBool mumps;    /* is there to be used */
} SMGLimits;

/* The limits, and what counts against them. Every rank has the same. */
typedef struct {
  SMGLimits   limits;
  PetscReal   unknowns, entries; /* of the finest K */
  PetscReal   held;              /* bytes of the levels and factors so far; counted only where the user has limited them */
  PetscInt    dim;
  PetscMPIInt ranks;
} SMGAccount;

/* The bytes that are left for a factorisation; negative if the levels alone exceed the user's limit. */
PetscReal SMGRoom(const SMGAccount *account);
/*
  The time to factor so many unknowns, in products with the finest K; infinite if that would exceed the limits.
  They fill the lattice's box, or if that is NULL a cube, the worst of shapes.
*/
PetscReal SMGFactorisationCost(const SMGAccount *account, const SMGLattice *lattice, PetscInt dim, PetscInt64 unknowns);

/* A coarsener is one file that fills in this table, and one line in coarseners.c. The first that applies to a level makes its transfer. */
#pragma once

#include "coarsen/frames.h"
#include "coarsen/meshes.h"
#include "coarsen/modes.h"
#include "operator/forms.h"
#include "transfer/transfer.h"

/* What a stronger cycle's coarseners heed on a level. Each moves what it uses on to the next. */
typedef struct {
  Mat        links[2];   /* on a lattice: which unknowns of each field are connected; NULL on the finest level */
  SMGInverse islands[2]; /* of each field, as smooth/islands.h gives them */
  SMGModes   modes;      /* off it; there may be none */
  PetscBool *kept;       /* likewise: the velocities that are not to be interpolated. The coarsener may add to them */
} SMGPreserved;

/* What a coarsener may draw on. */
typedef struct {
  PetscInt                 depth;
  const SMGForms          *K;       /* unless a transfer is planned, it has transformed blocks; and at depth 0 the application's matrix */
  const SMGTensorTransfer *planned; /* where the level goes on to a coarser lattice; else NULL */
  const SMGMeshes         *meshes;  /* NULL once a level has not used them */
  PetscBool                insistOnMeshes;
  PetscBool                directional; /* convection dominates, or a finer level's cells were stretched */
  SMGPreserved            *preserved;   /* NULL for the plain cycle */
  PetscBool                columns;     /* the smoother solves along them, and so bears coarsening across stretched cells */
  PetscBool                multipliers; /* the finest level has them among its pressures */
  SMGFrames                frames;      /* of this level, with oblique walls */
} SMGCoarseningInput;

typedef struct {
  /* Collective. Leaves the transfer, which has only its fine unknowns, without a source unless the coarsener applies. */
  PetscErrorCode (*coarsen)(const SMGCoarseningInput *in, SMGTransfer *transfer);
  PetscInt steps; /* of smoothing that it needs on the finest level */
} SMGCoarsener;

/* Ends with NULL. The last always applies. */
extern const SMGCoarsener *const SMGCoarseners[];
extern const SMGCoarsener        SMGMeshCoarsener;

/* What the user asks of a hierarchy. Zeros leave the choice to the solver. */
#pragma once

#include "coarsen/meshes.h"
#include "smooth/smoother.h"
#include <pcsymbolmg.h>

typedef struct {
  SMGSmoothing       smoothing; /* its step counts may be PETSC_DECIDE; its first weights then serve for all steps */
  const SMGSmoother *smoother;
  PCSymbolMGBackend  backend;
  PetscBool          algebraic; /* it is coarsened without the lattice or the meshes */
} SMGLevelRequest;

/* Borrows all that it points to. */
typedef struct {
  PetscInt              levels;
  PetscBool             lattice; /* the unknowns' lattice is to be used */
  const SMGMeshes      *meshes;  /* or else these, unless NULL */
  PetscBool             insistOnMeshes;
  const SymbolMGSymbol *interpolation;         /* of velocity and pressure; each may be NULL */
  SMGLevelRequest       level[SMG_MAX_LEVELS]; /* by depth */
} SMGRequest;

/* What the user asks of a hierarchy. Zeros leave the choice to the solver. */
#pragma once

#include "choose/recipe.h"
#include "coarsen/meshes.h"
#include "coarsen/modes.h"
#include "fourier/tune.h"
#include "smooth/smoother.h"

typedef struct {
  SMGSmoothing       smoothing; /* its step counts may be PETSC_DECIDE; its first weights then serve for all steps */
  const SMGSmoother *smoother;
  PCSymbolMGBackend  backend;
  PetscBool          algebraic; /* it is coarsened without the lattice or the meshes */
} SMGLevelRequest;

/* Collective. Makes the finest level's modes, once a cycle needs them. */
typedef struct {
  PetscErrorCode (*create)(void *context, SMGModes *modes);
  void *context;
} SMGModeSource;

/* In single precision: large levels, where a solve allows it; none; or all levels in every application. */
typedef enum {
  SMG_PRECISION_AUTO,
  SMG_PRECISION_DOUBLE,
  SMG_PRECISION_SINGLE,
  SMG_PRECISION_CHOICES
} SMGPrecisionChoice;

/* Borrows all that it points to. */
typedef struct {
  SMGRecipe             recipe;
  PetscBool             adapts;  /* a stronger cycle is given up if it does not fit in memory */
  PetscBool             untried; /* nothing is known of the plain cycle here, so the operator's measures choose between that and the local one */
  SMGPrecisionChoice    precision;
  SMGLimits             limits;
  PetscReal             held;         /* bytes of the PC's other levels, which count against the limit too */
  PetscInt64            tooLarge;     /* unknowns of a level that turned out not to fit; zero if none has */
  PetscReal             mayFactor;    /* unless zero, the levels are given up if they stop shrinking at one that costs more than this to factor */
  PetscBool             customCoarse; /* the user has chosen the coarsest level's solver, whose cost is then unknown */
  Vec                   weights;      /* of each free velocity, one over the size of its diagonal; may be NULL */
  SMGTuning            *tuning;       /* of the last set-up, with a lattice */
  SMGModeSource         modes;
  PetscInt              levels;
  PetscBool             lattice; /* the unknowns' lattice is to be used */
  const SMGMeshes      *meshes;  /* or else these, unless NULL */
  PetscBool             insistOnMeshes;
  PetscBool             oblique;               /* as in the measures */
  const SymbolMGSymbol *interpolation;         /* of velocity and pressure; each may be NULL */
  SMGLevelRequest       level[SMG_MAX_LEVELS]; /* by depth */
} SMGRequest;

/* What the user asks of a hierarchy. Zeros leave the choice to the solver. */
#pragma once

#include "choose/cost.h"
#include "coarsen/meshes.h"
#include "coarsen/modes.h"
#include "fourier/tune.h"
#include "smooth/smoother.h"
#include <pcsymbolmg.h>

typedef struct {
  SMGSmoothing       smoothing; /* its step counts may be PETSC_DECIDE; its first weights then serve for all steps */
  const SMGSmoother *smoother;
  PCSymbolMGBackend  backend;
  PetscBool          algebraic; /* it is coarsened without the lattice or the meshes */
} SMGLevelRequest;

/* The ladder that a hard problem climbs. From the second rung on, levels are blocks, and a lattice's coarse functions are split by body. */
typedef enum {
  SMG_RUNG_PLAIN,
  SMG_RUNG_LOCAL,  /* patches replace the diagonal where they have soft modes */
  SMG_RUNG_GLOBAL, /* and everywhere else */
  SMG_RUNG_DIRECT, /* the finest level may be the coarsest */
  SMG_RUNGS
} SMGRung;

typedef struct {
  SMGRung   rung;
  PetscReal budget; /* what factoring the coarsest level may cost beyond the usual, in products with the finest K */
} SMGStrength;

/* Collective. Makes the finest level's modes, once a cycle needs them. */
typedef struct {
  PetscErrorCode (*create)(void *context, SMGModes *modes);
  void *context;
} SMGModeSource;

/* Borrows all that it points to. */
typedef struct {
  SMGStrength           strength;
  PetscBool             adapts; /* set-up may raise that, and gives a stronger cycle up if it does not fit in memory */
  SMGLimits             limits;
  PetscReal             held;         /* bytes of the PC's other levels, which count against the limit too */
  PetscInt64            tooLarge;     /* unknowns of a level that turned out not to fit; zero if none has */
  PetscBool             customCoarse; /* the user has chosen the coarsest level's solver, whose cost is then unknown */
  Vec                   weights;      /* of each free velocity, one over the size of its diagonal; may be NULL */
  SMGTuning            *tuning;       /* of the last set-up, with a lattice */
  SMGModeSource         modes;
  PetscInt              levels;
  PetscBool             lattice; /* the unknowns' lattice is to be used */
  const SMGMeshes      *meshes;  /* or else these, unless NULL */
  PetscBool             insistOnMeshes;
  const SymbolMGSymbol *interpolation;         /* of velocity and pressure; each may be NULL */
  SMGLevelRequest       level[SMG_MAX_LEVELS]; /* by depth */
} SMGRequest;

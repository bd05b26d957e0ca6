/* The solvers that the benchmark races: symbolmg first, then its peers from PETSc. */
#pragma once

#include "support/measure.h"
#include "support/sequence.h"

enum {
  NO_LAG      = 1, /* the contender that is symbolmg with a full set-up for each matrix */
  CONTENDERS  = 8,
  MOST_LEVELS = 16
};

typedef struct {
  const char *name;
  PetscBool   available;        /* in this PETSc */
  PetscInt    most_unknowns[2]; /* beyond which it is too slow to matter, in 2D and 3D; 0 for no limit */
  const char *options;
} Contender;

extern const Contender contenders[CONTENDERS];

/* What the peers need beyond the matrix. They get it for free: building it is not timed. */
typedef struct {
  Mat          schur;
  PetscInt     levels;
  Mat          interpolation[MOST_LEVELS]; /* of the velocity, finest first */
  MatNullSpace motions;                    /* rigid, for simplices with all components of each node; otherwise NULL */
} PeerInput;

PetscErrorCode PeerInputCreate(const StokesProblem *problem, PeerInput *input);
PetscErrorCode PeerInputDestroy(PeerInput *input);

/* A set-up and a solve for each step, with a new KSP for all. The extra options override the contender's own. A solve that takes more than `limit`
   seconds is stopped, with KSP_DIVERGED_NULL; 0 is no limit. */
PetscErrorCode ContenderRun(const Contender *contender, const char extra_options[], const StokesProblem *problem, const PeerInput *input,
                            const Sequence *sequence, PetscLogDouble limit, StokesOutcome *outcome);

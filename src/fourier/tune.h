/* Choosing alpha and the Jacobi weights of every level by Fourier analysis. */
#pragma once

#include <symbolmgsymbol.h>
#include "lattice/cell.h"
#include "fourier/smoothing.h"

typedef struct {
  SMGCell      cell;
  PetscInt     ncoarsenings;
  PetscBool    halve[SMG_MAX_LEVELS][3]; /* finest first: which directions each coarsening halves */
  SMGSmoothing request[SMG_MAX_LEVELS];  /* per smoothed level, finest first */
  PetscBool    graded;                   /* cells differ in shape from the one K was read from; SMGTune() notices by itself if that one is graded */
} SMGTuningProblem;

/*
  Fills in what the requests leave open, one entry of `chosen` for each coarsening. K is the symbol of the finest [A G; D -C], with
  any sign and scale for each field. `diverges` tells whether the requests' explicit values are predicted to diverge.
  Each `dominance` is set so that the level's interior rows are not relaxed less, and heavier ones are.
  The result depends on the arguments alone, and smoothly on K, so ranks need not compare theirs.
*/
PetscErrorCode SMGTune(SymbolMGSymbol K, const SMGTuningProblem *problem, SMGSmoothing chosen[], PetscBool *diverges);

/* The latest tuning for one lattice and element. Zero it at first. */
typedef struct {
  SymbolMGSymbol   scaled; /* normalised and equilibrated */
  SMGTuningProblem problem;
  SMGSmoothing     chosen[SMG_MAX_LEVELS];
  PetscBool        diverges;
} SMGTuning;

/* SMGTune(), unless the latest was for the same problem and the same symbol up to its scales, as when only bodies move. Ranks decide alike. */
PetscErrorCode SMGTuneAgain(SMGTuning *latest, SymbolMGSymbol K, const SMGTuningProblem *problem, SMGSmoothing chosen[], PetscBool *diverges);

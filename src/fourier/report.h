/* What the symbol says about a solver, in words and in pictures. The arguments are those of SMGTune() and its result. */
#pragma once

#include "fourier/tune.h"

/* Prints the block structure and, for each level, the parameters, the theorem's bounds and conditions, and the predicted factor. 
   Levels are numbered from the coarsest of `levels`. Collective on the viewer. */
PetscErrorCode SMGSymbolReport(SymbolMGSymbol K, const SMGTuningProblem *problem, const SMGSmoothing chosen[], PetscInt levels, PetscViewer ascii);

/* Writes <path_prefix>-eigenvalues.svg, -chat.svg, -schur.svg and -twogrid.svg for the finest level. Call it on one rank. */
PetscErrorCode SMGSymbolDrawSVG(SymbolMGSymbol K, const SMGTuningProblem *problem, const SMGSmoothing chosen[], const char *path_prefix);

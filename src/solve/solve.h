/* What the PC does to a solve. */
#pragma once

#include "solve/krylov.h"
#include "state/state.h"

/* Why a true residual above the tolerance was let pass on the method's word. */
typedef enum {
  SMG_CONFIRMED,
  SMG_EXCUSED_BY_NOISE,     /* in the products of a matrix-free Amat */
  SMG_EXCUSED_BY_NULL_SPACE /* which the method projects out of what it solves */
} SMGExcuse;

/* How the passes of a solve ended. */
typedef struct {
  PetscBool stalled;
  SMGExcuse excuse;
  PetscReal claimed; /* the residual at which the method reported convergence, or negative if it did not */
  PetscReal residual, reference;
} SMGOutcome;

/* The functions of this folder's files, bottom floor first. Each file calls only those before it. */

/* warn.c. To standard error: a failure once until the next set-up or good solve, and each kind of advice once in the PC's life. */
PetscErrorCode SMGWarnOfFailure(PC pc, PC_SymbolMG *data, const char stage[], const char text[]);
PetscErrorCode SMGAdvise(PC pc, PC_SymbolMG *data, SMGAdvice advice, const char text[]);
/* nullspace.c. Whether a null space is attached, and if so whether the matrix plainly belies it. */
PetscErrorCode SMGInspectNullSpace(PC pc, const PC_SymbolMG *data, PetscBool transpose, PetscBool *attached, PetscBool *belied);
PetscErrorCode SMGRemoveNullSpace(KSP ksp, PC pc, PC_SymbolMG *data, const SMGSolveSettings *settings);
/* causes.c. Each leaves the text, of SMG_TEXT characters, empty unless it finds that at fault: the matrix's rows; those or the right-hand side; the cycle. */
PetscErrorCode SMGBlameRows(PC pc, const PC_SymbolMG *data, const PetscScalar b[], char text[]);
PetscErrorCode SMGBlameSystem(KSP ksp, PC pc, PC_SymbolMG *data, PetscBool transpose, char text[]);
PetscErrorCode SMGBlameCycle(KSP ksp, PC pc, PC_SymbolMG *data, char text[]);
/* Whether Amat is symmetric, as far as its products tell. */
PetscErrorCode SMGAmatIsSymmetric(PC pc, const PC_SymbolMG *data, PetscBool *symmetric);
/* explain.c. After a set-up or a solve: names the cause of a failure where it can, and warns of what cannot work. */
PetscErrorCode SMGExplainBasis(PC pc, PC_SymbolMG *data);
PetscErrorCode SMGExplainSetUp(PC pc, PC_SymbolMG *data);
PetscErrorCode SMGExplainSolve(KSP ksp, PC pc, PC_SymbolMG *data, const SMGSolveSettings *settings, const SMGOutcome *outcome);
/* Whether the method, the matrix or the right-hand side would defeat any cycle. */
PetscErrorCode SMGIsHopeless(KSP ksp, PC pc, PC_SymbolMG *data, PetscBool transpose, PetscBool *hopeless);
/* passes.c. Runs the KSP's method, checks its claim, and goes on from its iterate for as long as that helps. */
PetscErrorCode SMGSolveInPasses(KSP ksp, PC pc, PC_SymbolMG *data, const SMGSolveSettings *settings, SMGOutcome *outcome);
/* probe.c. Before the first application after a set-up: chooses the recipe by a trial solve with this right-hand side, if no solve watches it and it is in doubt. */
PetscErrorCode SMGProbeRecipe(PC pc, PC_SymbolMG *data, Vec b);
/* solve.c. */
PetscErrorCode PCPreSolve_SymbolMG(PC pc, KSP ksp, Vec b, Vec x);
PetscErrorCode PCPostSolve_SymbolMG(PC pc, KSP ksp, Vec b, Vec x);

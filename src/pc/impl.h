/* The PETSc face of a PCSYMBOLMG. */
#pragma once

#include "solve/solve.h"

/* hints.c. Adds, or takes away, the methods through which PCFieldSplitSetIS() and its kin reach the PC. */
PetscErrorCode SMGComposeHintMethods(PC pc, PetscBool add);
PetscErrorCode SMGHintsDestroy(SMGHints *hints);
/* view.c. The report and pictures that the options ask for. */
PetscErrorCode SMGViewSymbol(PC pc, const PC_SymbolMG *data);
/* The view up to its levels. */
PetscErrorCode SMGViewFindings(PC pc, PetscViewer ascii);

/* The PC's operations, which symbolmg.c installs: from setup.c, apply.c, options.c and view.c. */
PetscErrorCode PCSetUp_SymbolMG(PC pc);
PetscErrorCode PCApply_SymbolMG(PC pc, Vec b, Vec x);
PetscErrorCode PCApplyBA_SymbolMG(PC pc, PCSide side, Vec b, Vec y, Vec work);
PetscErrorCode PCApplyTranspose_SymbolMG(PC pc, Vec b, Vec x);
PetscErrorCode PCSetFromOptions_SymbolMG(PC pc, SMGOptionItems PetscOptionsObject);
PetscErrorCode PCView_SymbolMG(PC pc, PetscViewer viewer);

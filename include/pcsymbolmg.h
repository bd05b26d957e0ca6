/* PCSYMBOLMG: symbol-based multigrid for Stokes-like saddle-point systems. See docs/reference.md. */
#ifndef PCSYMBOLMG_H
#define PCSYMBOLMG_H

#include <petscksp.h>
#include <symbolmgsymbol.h>

/* The name of the type, for PCSetType() and -pc_type. */
#define PCSYMBOLMG "symbolmg"

/*E
  PCSymbolMGBackend - How `PCSYMBOLMG` stores and applies its levels

  Values:
+ `PC_SYMBOLMG_BACKEND_AUTO`      - stencils wherever the operator allows them
. `PC_SYMBOLMG_BACKEND_ASSEMBLED` - `MATAIJ` matrices and PETSc's products
- `PC_SYMBOLMG_BACKEND_STENCIL`   - vectorised stencils, with repeated rows stored once

  Level: advanced

.seealso: `PCSYMBOLMG`, `PCSymbolMGSetBackend()`
E*/
typedef enum {
  PC_SYMBOLMG_BACKEND_AUTO,
  PC_SYMBOLMG_BACKEND_ASSEMBLED,
  PC_SYMBOLMG_BACKEND_STENCIL
} PCSymbolMGBackend;

/*E
  PCSymbolMGStrength - How much the cycle of a `PCSYMBOLMG` does for hard problems

  Values:
+ `PC_SYMBOLMG_STRENGTH_PLAIN`  - point Jacobi
. `PC_SYMBOLMG_STRENGTH_LOCAL`  - patches where the finest level needs them, and coarse functions that follow stiff bodies
. `PC_SYMBOLMG_STRENGTH_GLOBAL` - patches everywhere, and fewer levels
- `PC_SYMBOLMG_STRENGTH_DIRECT` - one level, which is factored

  Level: intermediate

.seealso: `PCSYMBOLMG`, `PCSymbolMGGetStrength()`
E*/
typedef enum {
  PC_SYMBOLMG_STRENGTH_PLAIN,
  PC_SYMBOLMG_STRENGTH_LOCAL,
  PC_SYMBOLMG_STRENGTH_GLOBAL,
  PC_SYMBOLMG_STRENGTH_DIRECT
} PCSymbolMGStrength;

/*MC
  PC_SYMBOLMG_CYCLE_FULL - Full multigrid, a third value for `PCSymbolMGSetCycleType()`

  Level: intermediate

.seealso: `PCSYMBOLMG`, `PCMGCycleType`
M*/
#define PC_SYMBOLMG_CYCLE_FULL ((PCMGCycleType)3)

#pragma GCC visibility push(default)
/* Registers PCSYMBOLMG with PETSc. */
PETSC_EXTERN PetscErrorCode PCSymbolMGInitializePackage(void);
/* Makes a PC a PCSHELL that runs symbolmg. */
PETSC_EXTERN PetscErrorCode PCSymbolMGAttachToShell(PC);

/* Sets the number of grids. */
PETSC_EXTERN PetscErrorCode PCSymbolMGSetLevels(PC, PetscInt);
/* Gets the number of grids that set-up built. */
PETSC_EXTERN PetscErrorCode PCSymbolMGGetLevels(PC, PetscInt *);
/* Sets the most unknowns that are ever factored. */
PETSC_EXTERN PetscErrorCode PCSymbolMGSetCoarseEqLimit(PC, PetscInt);
/* Sets the most memory that the levels and their factors may hold. */
PETSC_EXTERN PetscErrorCode PCSymbolMGSetMemoryLimit(PC, PetscReal);
/* Gets the size of what the preconditioner has factored. */
PETSC_EXTERN PetscErrorCode PCSymbolMGGetFactorSize(PC, PetscInt *, PetscReal *);
/* Gets the strength of the cycle that is in use. */
PETSC_EXTERN PetscErrorCode PCSymbolMGGetStrength(PC, PCSymbolMGStrength *);
/* Gets the size of all levels together, over that of the finest. */
PETSC_EXTERN PetscErrorCode PCSymbolMGGetComplexity(PC, PetscReal *, PetscReal *);
/* Chooses V, W or full multigrid cycles. */
PETSC_EXTERN PetscErrorCode PCSymbolMGSetCycleType(PC, PCMGCycleType);
/* Sets the parameter of the transformation, W = alpha diag(A)^-1, on every level. */
PETSC_EXTERN PetscErrorCode PCSymbolMGSetAlpha(PC, PetscReal);
/* Sets the number of Jacobi steps before and after the coarse correction. */
PETSC_EXTERN PetscErrorCode PCSymbolMGSetSmoothSteps(PC, PetscInt, PetscInt);
/* Sets the Jacobi weights before the coarse correction, on every level. */
PETSC_EXTERN PetscErrorCode PCSymbolMGSetOmegaPre(PC, PetscInt, const PetscReal[]);
/* Sets the Jacobi weights after the coarse correction, on every level. */
PETSC_EXTERN PetscErrorCode PCSymbolMGSetOmegaPost(PC, PetscInt, const PetscReal[]);
/* Chooses how the levels are stored and applied. */
PETSC_EXTERN PetscErrorCode PCSymbolMGSetBackend(PC, PCSymbolMGBackend);
/* Gets the back end that set-up chose for the finest level. */
PETSC_EXTERN PetscErrorCode PCSymbolMGGetBackend(PC, PCSymbolMGBackend *);
/* Gets the interpolation of velocity and pressure from one level to the next finer. */
PETSC_EXTERN PetscErrorCode PCSymbolMGGetInterpolation(PC, PetscInt, Mat *, Mat *);
/* Sets the symbols p of the interpolations T(p)(K x I). */
PETSC_EXTERN PetscErrorCode PCSymbolMGSetInterpolationSymbols(PC, SymbolMGSymbol, SymbolMGSymbol);
/* Gets the symbol that set-up read from the operator's interior rows. */
PETSC_EXTERN PetscErrorCode PCSymbolMGGetSymbol(PC, SymbolMGSymbol *);
#pragma GCC visibility      pop

#endif

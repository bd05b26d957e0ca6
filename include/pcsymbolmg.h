/* PCSYMBOLMG: symbol-based multigrid for Stokes-like saddle-point systems. See docs/reference.md. */
#ifndef PCSYMBOLMG_H
#define PCSYMBOLMG_H

#include <petscksp.h>
#include <symbolmgsymbol.h>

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

#pragma GCC visibility      push(default)
PETSC_EXTERN PetscErrorCode PCSymbolMGInitializePackage(void);
PETSC_EXTERN PetscErrorCode PCSymbolMGAttachToShell(PC);

PETSC_EXTERN PetscErrorCode PCSymbolMGSetLevels(PC, PetscInt);
PETSC_EXTERN PetscErrorCode PCSymbolMGGetLevels(PC, PetscInt *);
PETSC_EXTERN PetscErrorCode PCSymbolMGSetCoarseEqLimit(PC, PetscInt);
PETSC_EXTERN PetscErrorCode PCSymbolMGSetMemoryLimit(PC, PetscReal);
PETSC_EXTERN PetscErrorCode PCSymbolMGGetFactorSize(PC, PetscInt *, PetscReal *);
PETSC_EXTERN PetscErrorCode PCSymbolMGGetStrength(PC, PCSymbolMGStrength *);
PETSC_EXTERN PetscErrorCode PCSymbolMGGetComplexity(PC, PetscReal *, PetscReal *);
PETSC_EXTERN PetscErrorCode PCSymbolMGSetCycleType(PC, PCMGCycleType);
PETSC_EXTERN PetscErrorCode PCSymbolMGSetAlpha(PC, PetscReal);
PETSC_EXTERN PetscErrorCode PCSymbolMGSetSmoothSteps(PC, PetscInt, PetscInt);
PETSC_EXTERN PetscErrorCode PCSymbolMGSetOmegaPre(PC, PetscInt, const PetscReal[]);
PETSC_EXTERN PetscErrorCode PCSymbolMGSetOmegaPost(PC, PetscInt, const PetscReal[]);
PETSC_EXTERN PetscErrorCode PCSymbolMGSetBackend(PC, PCSymbolMGBackend);
PETSC_EXTERN PetscErrorCode PCSymbolMGGetBackend(PC, PCSymbolMGBackend *);
PETSC_EXTERN PetscErrorCode PCSymbolMGGetInterpolation(PC, PetscInt, Mat *, Mat *);
PETSC_EXTERN PetscErrorCode PCSymbolMGSetInterpolationSymbols(PC, SymbolMGSymbol, SymbolMGSymbol);
PETSC_EXTERN PetscErrorCode PCSymbolMGGetSymbol(PC, SymbolMGSymbol *);
#pragma GCC visibility      pop

#endif

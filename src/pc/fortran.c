/* What the module in include/symbolmg.F90 calls. Arguments come by reference, and the error code goes last, as in PETSc's own bindings. */
#include "sys/compat.h"
#include <pcsymbolmg.h>

#if defined(PETSC_HAVE_FORTRAN_CAPS)
  #define NAME(lower, UPPER) UPPER
#elif defined(PETSC_HAVE_FORTRAN_UNDERSCORE) || !defined(PETSC_FORTRAN_CHARLEN_T) /* the latter: PETSc has no Fortran */
  #define NAME(lower, UPPER) lower##_
#else
  #define NAME(lower, UPPER) lower
#endif

#define BINDING(lower, UPPER, call, ...)                                                                                                                       \
  __attribute__((visibility("default"))) void NAME(lower, UPPER)(__VA_ARGS__);                                                                                 \
  void                                        NAME(lower, UPPER)(__VA_ARGS__)                                                                                  \
  {                                                                                                                                                            \
    *error = call;                                                                                                                                             \
  }

BINDING(pcsymbolmginitializepackage, PCSYMBOLMGINITIALIZEPACKAGE, PCSymbolMGInitializePackage(), PetscErrorCode *error)
BINDING(pcsymbolmgattachtoshell, PCSYMBOLMGATTACHTOSHELL, PCSymbolMGAttachToShell(*pc), const PC *pc, PetscErrorCode *error)
BINDING(pcsymbolmgsetlevels, PCSYMBOLMGSETLEVELS, PCSymbolMGSetLevels(*pc, *levels), const PC *pc, const PetscInt *levels, PetscErrorCode *error)
BINDING(pcsymbolmggetlevels, PCSYMBOLMGGETLEVELS, PCSymbolMGGetLevels(*pc, levels), const PC *pc, PetscInt *levels, PetscErrorCode *error)
BINDING(pcsymbolmgsetcoarseeqlimit, PCSYMBOLMGSETCOARSEEQLIMIT, PCSymbolMGSetCoarseEqLimit(*pc, *unknowns), const PC *pc, const PetscInt *unknowns,
        PetscErrorCode *error)
BINDING(pcsymbolmgsetmemorylimit, PCSYMBOLMGSETMEMORYLIMIT, PCSymbolMGSetMemoryLimit(*pc, *multiple), const PC *pc, const PetscReal *multiple,
        PetscErrorCode *error)
BINDING(pcsymbolmggetfactorsize, PCSYMBOLMGGETFACTORSIZE, PCSymbolMGGetFactorSize(*pc, unknowns, bytes), const PC *pc, PetscInt *unknowns, PetscReal *bytes,
        PetscErrorCode *error)
BINDING(pcsymbolmggetstrength, PCSYMBOLMGGETSTRENGTH, PCSymbolMGGetStrength(*pc, strength), const PC *pc, PCSymbolMGStrength *strength, PetscErrorCode *error)
BINDING(pcsymbolmggetcomplexity, PCSYMBOLMGGETCOMPLEXITY, PCSymbolMGGetComplexity(*pc, grid, entries), const PC *pc, PetscReal *grid, PetscReal *entries,
        PetscErrorCode *error)
BINDING(pcsymbolmgsetcycletype, PCSYMBOLMGSETCYCLETYPE, PCSymbolMGSetCycleType(*pc, *type), const PC *pc, const PCMGCycleType *type, PetscErrorCode *error)
BINDING(pcsymbolmgsetalpha, PCSYMBOLMGSETALPHA, PCSymbolMGSetAlpha(*pc, *alpha), const PC *pc, const PetscReal *alpha, PetscErrorCode *error)
BINDING(pcsymbolmgsetsmoothsteps, PCSYMBOLMGSETSMOOTHSTEPS, PCSymbolMGSetSmoothSteps(*pc, *pre, *post), const PC *pc, const PetscInt *pre, const PetscInt *post,
        PetscErrorCode *error)
BINDING(pcsymbolmgsetomegapre, PCSYMBOLMGSETOMEGAPRE, PCSymbolMGSetOmegaPre(*pc, *n, omega), const PC *pc, const PetscInt *n, const PetscReal omega[],
        PetscErrorCode *error)
BINDING(pcsymbolmgsetomegapost, PCSYMBOLMGSETOMEGAPOST, PCSymbolMGSetOmegaPost(*pc, *n, omega), const PC *pc, const PetscInt *n, const PetscReal omega[],
        PetscErrorCode *error)
BINDING(pcsymbolmgsetbackend, PCSYMBOLMGSETBACKEND, PCSymbolMGSetBackend(*pc, *backend), const PC *pc, const PCSymbolMGBackend *backend, PetscErrorCode *error)
BINDING(pcsymbolmggetbackend, PCSYMBOLMGGETBACKEND, PCSymbolMGGetBackend(*pc, backend), const PC *pc, PCSymbolMGBackend *backend, PetscErrorCode *error)

/* Every difference between the PETSc versions and builds that the plugin meets. */
#pragma once

#include <petscsys.h>

#if PETSC_VERSION_LT(3, 18, 0)
  #error "symbolmg needs PETSc 3.18 or later"
#endif
#if defined(PETSC_USE_COMPLEX) || !defined(PETSC_USE_REAL_DOUBLE)
  #error "symbolmg needs a PETSc with real double-precision scalars: point PETSC_DIR and PETSC_ARCH at such a build"
#endif

#if PETSC_VERSION_LT(3, 19, 0)
  #define PETSC_SUCCESS 0
#endif

#if PETSC_VERSION_LT(3, 23, 0)
typedef PetscOptionItems *SMGOptionItems;
#else
typedef PetscOptionItems SMGOptionItems;
#endif

/* What PetscSF counts its neighbours in. */
#if PETSC_VERSION_LT(3, 22, 0)
typedef PetscInt SMGRankCount;
#else
typedef PetscMPIInt      SMGRankCount;
#endif

/* Marks a vector as the result of a failed operation. */
#if PETSC_VERSION_LT(3, 22, 0)
  #define SMGVecFlag(x) VecSetInf(x)
#else
  #define SMGVecFlag(x) VecFlag(x, 1)
#endif

/* Lets go of a viewer from the options database. */
#if PETSC_VERSION_GE(3, 21, 0) && PETSC_VERSION_LT(3, 22, 0)
  #define SMGViewerRelease(viewer) PetscOptionsRestoreViewer(viewer)
#else
  #define SMGViewerRelease(viewer) PetscViewerDestroy(viewer)
#endif

/* Has a container PetscFree() its pointer when it is destroyed. */
#if PETSC_VERSION_LT(3, 23, 0)
  #define SMGContainerFreesPointer(container) PetscContainerSetUserDestroy(container, PetscContainerUserDestroyDefault)
#else
  #define SMGContainerFreesPointer(container) PetscContainerSetCtxDestroy(container, PetscCtxDestroyDefault)
#endif

/* Whether DMCreateInterpolation() is known to work between regularly refined tetrahedra. */
#define SMG_INTERPOLATES_TETRAHEDRA PETSC_VERSION_GE(3, 25, 0)

/* What MatShellSetOperation() takes. */
#if PETSC_VERSION_LT(3, 24, 0)
typedef void SMGMatOperation(void);
#else
typedef PetscErrorCodeFn SMGMatOperation;
#endif

/* PETSc calls the function from PCSetPreSolve() only for a PC that has no hook of its own. */
#if PETSC_VERSION_LT(3, 24, 0)
  #define SMGCallUserPreSolve(pc, ksp) ((pc)->presolve ? (pc)->presolve(pc, ksp) : PETSC_SUCCESS)
#else
  #define SMGCallUserPreSolve(pc, ksp) PETSC_SUCCESS
#endif

/* The state of the Pmat that a PC was set up from. */
#if PETSC_VERSION_LT(3, 26, 0)
  #define SMGPmatState(pc) ((pc)->matstate)
#else
  #define SMGPmatState(pc) ((pc)->matstate.state)
#endif

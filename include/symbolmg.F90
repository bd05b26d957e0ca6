! The Fortran interface of PCSYMBOLMG: the functions of pcsymbolmg.h that take neither symbols nor matrices. See docs/reference.md.
! It holds no code, so any compiler that can use PETSc's modules can compile it for the same library.
#include <petsc/finclude/petscksp.h>
module symbolmg
  use petscksp
  implicit none

  character(len=*), parameter :: PCSYMBOLMG = 'symbolmg'
  PetscEnum, parameter :: PC_SYMBOLMG_BACKEND_AUTO = 0
  PetscEnum, parameter :: PC_SYMBOLMG_BACKEND_ASSEMBLED = 1
  PetscEnum, parameter :: PC_SYMBOLMG_BACKEND_STENCIL = 2
  PetscEnum, parameter :: PC_SYMBOLMG_STRENGTH_PLAIN = 0
  PetscEnum, parameter :: PC_SYMBOLMG_STRENGTH_LOCAL = 1
  PetscEnum, parameter :: PC_SYMBOLMG_STRENGTH_GLOBAL = 2
  PetscEnum, parameter :: PC_SYMBOLMG_STRENGTH_DIRECT = 3
#if PETSC_VERSION_LT(3, 23, 0)
  PCMGCycleType, parameter :: PC_SYMBOLMG_CYCLE_FULL = 3
#else
  PCMGCycleType, parameter :: PC_SYMBOLMG_CYCLE_FULL = ePCMGCycleType(3)
#endif

  interface
    subroutine PCSymbolMGInitializePackage(ierr)
      import
      PetscErrorCode, intent(out) :: ierr
    end subroutine

    subroutine PCSymbolMGAttachToShell(pc, ierr)
      import
      PC, intent(in) :: pc
      PetscErrorCode, intent(out) :: ierr
    end subroutine

    subroutine PCSymbolMGSetLevels(pc, levels, ierr)
      import
      PC, intent(in) :: pc
      PetscInt, intent(in) :: levels
      PetscErrorCode, intent(out) :: ierr
    end subroutine

    subroutine PCSymbolMGGetLevels(pc, levels, ierr)
      import
      PC, intent(in) :: pc
      PetscInt, intent(out) :: levels
      PetscErrorCode, intent(out) :: ierr
    end subroutine

    subroutine PCSymbolMGSetCoarseEqLimit(pc, unknowns, ierr)
      import
      PC, intent(in) :: pc
      PetscInt, intent(in) :: unknowns
      PetscErrorCode, intent(out) :: ierr
    end subroutine

    subroutine PCSymbolMGSetMemoryLimit(pc, multiple, ierr)
      import
      PC, intent(in) :: pc
      PetscReal, intent(in) :: multiple
      PetscErrorCode, intent(out) :: ierr
    end subroutine

    subroutine PCSymbolMGGetFactorSize(pc, unknowns, bytes, ierr)
      import
      PC, intent(in) :: pc
      PetscInt, intent(out) :: unknowns
      PetscReal, intent(out) :: bytes
      PetscErrorCode, intent(out) :: ierr
    end subroutine

    subroutine PCSymbolMGGetStrength(pc, strength, ierr)
      import
      PC, intent(in) :: pc
      PetscEnum, intent(out) :: strength
      PetscErrorCode, intent(out) :: ierr
    end subroutine

    subroutine PCSymbolMGGetComplexity(pc, grid, entries, ierr)
      import
      PC, intent(in) :: pc
      PetscReal, intent(out) :: grid, entries
      PetscErrorCode, intent(out) :: ierr
    end subroutine

    subroutine PCSymbolMGSetCycleType(pc, cycle, ierr)
      import
      PC, intent(in) :: pc
      PCMGCycleType, intent(in) :: cycle
      PetscErrorCode, intent(out) :: ierr
    end subroutine

    subroutine PCSymbolMGSetAlpha(pc, alpha, ierr)
      import
      PC, intent(in) :: pc
      PetscReal, intent(in) :: alpha
      PetscErrorCode, intent(out) :: ierr
    end subroutine

    subroutine PCSymbolMGSetSmoothSteps(pc, pre, post, ierr)
      import
      PC, intent(in) :: pc
      PetscInt, intent(in) :: pre, post
      PetscErrorCode, intent(out) :: ierr
    end subroutine

    subroutine PCSymbolMGSetOmegaPre(pc, n, omega, ierr)
      import
      PC, intent(in) :: pc
      PetscInt, intent(in) :: n
      PetscReal, intent(in) :: omega(*)
      PetscErrorCode, intent(out) :: ierr
    end subroutine

    subroutine PCSymbolMGSetOmegaPost(pc, n, omega, ierr)
      import
      PC, intent(in) :: pc
      PetscInt, intent(in) :: n
      PetscReal, intent(in) :: omega(*)
      PetscErrorCode, intent(out) :: ierr
    end subroutine

    subroutine PCSymbolMGSetBackend(pc, backend, ierr)
      import
      PC, intent(in) :: pc
      PetscEnum, intent(in) :: backend
      PetscErrorCode, intent(out) :: ierr
    end subroutine

    subroutine PCSymbolMGGetBackend(pc, backend, ierr)
      import
      PC, intent(in) :: pc
      PetscEnum, intent(out) :: backend
      PetscErrorCode, intent(out) :: ierr
    end subroutine
  end interface
end module

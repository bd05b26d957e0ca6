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
    ! Registers PCSYMBOLMG with PETSc.
    subroutine PCSymbolMGInitializePackage(ierr)
      import
      PetscErrorCode, intent(out) :: ierr
    end subroutine

    ! Makes a PC a PCSHELL that runs symbolmg.
    subroutine PCSymbolMGAttachToShell(pc, ierr)
      import
      PC, intent(in) :: pc
      PetscErrorCode, intent(out) :: ierr
    end subroutine

    ! Sets the number of grids.
    subroutine PCSymbolMGSetLevels(pc, levels, ierr)
      import
      PC, intent(in) :: pc
      PetscInt, intent(in) :: levels
      PetscErrorCode, intent(out) :: ierr
    end subroutine

    ! Gets the number of grids that set-up built.
    subroutine PCSymbolMGGetLevels(pc, levels, ierr)
      import
      PC, intent(in) :: pc
      PetscInt, intent(out) :: levels
      PetscErrorCode, intent(out) :: ierr
    end subroutine

    ! Sets the most unknowns that are ever factored.
    subroutine PCSymbolMGSetCoarseEqLimit(pc, unknowns, ierr)
      import
      PC, intent(in) :: pc
      PetscInt, intent(in) :: unknowns
      PetscErrorCode, intent(out) :: ierr
    end subroutine

    ! Sets the most memory that the levels and their factors may hold.
    subroutine PCSymbolMGSetMemoryLimit(pc, multiple, ierr)
      import
      PC, intent(in) :: pc
      PetscReal, intent(in) :: multiple
      PetscErrorCode, intent(out) :: ierr
    end subroutine

    ! Gets the size of what the preconditioner has factored.
    subroutine PCSymbolMGGetFactorSize(pc, unknowns, bytes, ierr)
      import
      PC, intent(in) :: pc
      PetscInt, intent(out) :: unknowns
      PetscReal, intent(out) :: bytes
      PetscErrorCode, intent(out) :: ierr
    end subroutine

    ! Gets the strength of the cycle that is in use.
    subroutine PCSymbolMGGetStrength(pc, strength, ierr)
      import
      PC, intent(in) :: pc
      PetscEnum, intent(out) :: strength
      PetscErrorCode, intent(out) :: ierr
    end subroutine

    ! Gets the size of all levels together, over that of the finest.
    subroutine PCSymbolMGGetComplexity(pc, grid, entries, ierr)
      import
      PC, intent(in) :: pc
      PetscReal, intent(out) :: grid, entries
      PetscErrorCode, intent(out) :: ierr
    end subroutine

    ! Chooses V, W or full multigrid cycles.
    subroutine PCSymbolMGSetCycleType(pc, cycle, ierr)
      import
      PC, intent(in) :: pc
      PCMGCycleType, intent(in) :: cycle
      PetscErrorCode, intent(out) :: ierr
    end subroutine

    ! Sets the parameter of the transformation, W = alpha diag(A)^-1, on every level.
    subroutine PCSymbolMGSetAlpha(pc, alpha, ierr)
      import
      PC, intent(in) :: pc
      PetscReal, intent(in) :: alpha
      PetscErrorCode, intent(out) :: ierr
    end subroutine

    ! Sets the number of Jacobi steps before and after the coarse correction.
    subroutine PCSymbolMGSetSmoothSteps(pc, pre, post, ierr)
      import
      PC, intent(in) :: pc
      PetscInt, intent(in) :: pre, post
      PetscErrorCode, intent(out) :: ierr
    end subroutine

    ! Sets the Jacobi weights before the coarse correction, on every level.
    subroutine PCSymbolMGSetOmegaPre(pc, n, omega, ierr)
      import
      PC, intent(in) :: pc
      PetscInt, intent(in) :: n
      PetscReal, intent(in) :: omega(*)
      PetscErrorCode, intent(out) :: ierr
    end subroutine

    ! Sets the Jacobi weights after the coarse correction, on every level.
    subroutine PCSymbolMGSetOmegaPost(pc, n, omega, ierr)
      import
      PC, intent(in) :: pc
      PetscInt, intent(in) :: n
      PetscReal, intent(in) :: omega(*)
      PetscErrorCode, intent(out) :: ierr
    end subroutine

    ! Chooses how the levels are stored and applied.
    subroutine PCSymbolMGSetBackend(pc, backend, ierr)
      import
      PC, intent(in) :: pc
      PetscEnum, intent(in) :: backend
      PetscErrorCode, intent(out) :: ierr
    end subroutine

    ! Gets the back end that set-up chose for the finest level.
    subroutine PCSymbolMGGetBackend(pc, backend, ierr)
      import
      PC, intent(in) :: pc
      PetscEnum, intent(out) :: backend
      PetscErrorCode, intent(out) :: ierr
    end subroutine
  end interface
end module

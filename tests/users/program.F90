! A Fortran application of stabilised finite differences for Stokes flow, with interlaced u, v and p. Unless LINKED is defined, it knows nothing of symbolmg.
program stokes
#include <petsc/finclude/petscksp.h>
  use petscksp
#if defined(LINKED)
  use symbolmg
#endif
  implicit none
  PetscInt, parameter :: n = 33, two = 2, three = 3
  PetscScalar, parameter :: one = 1, weight(0:2) = [1d0, 1d0, -0.125d0]
  PetscReal, allocatable :: coordinates(:)
  PetscReal :: residual, norm
  PetscInt :: first, last, point, direction, step
  PetscErrorCode :: ierr
  Mat :: K
  Vec :: b, x, r
  KSP :: ksp
  PC :: pc

  PetscCallA(PetscInitialize(ierr))
  PetscCallA(MatCreate(PETSC_COMM_WORLD, K, ierr))
  PetscCallA(MatSetSizes(K, PETSC_DECIDE, PETSC_DECIDE, three*n*n, three*n*n, ierr))
  PetscCallA(MatSetBlockSize(K, three, ierr))
  PetscCallA(MatSetUp(K, ierr))
  PetscCallA(MatGetOwnershipRange(K, first, last, ierr))
  allocate (coordinates(2*(first/3):2*(last/3) - 1))
  do point = first/3, last/3 - 1
    coordinates(2*point:2*point + 1) = [mod(point, n), point/n]
    do direction = 0, 1
      do step = -1, 1, 2
        call add_side()
      end do
    end do
  end do
  PetscCallA(MatAssemblyBegin(K, MAT_FINAL_ASSEMBLY, ierr))
  PetscCallA(MatAssemblyEnd(K, MAT_FINAL_ASSEMBLY, ierr))
  PetscCallA(MatCreateVecs(K, x, b, ierr))
  PetscCallA(VecDuplicate(b, r, ierr))
  PetscCallA(VecSet(b, one, ierr))

  PetscCallA(KSPCreate(PETSC_COMM_WORLD, ksp, ierr))
  PetscCallA(KSPSetOperators(ksp, K, K, ierr))
  PetscCallA(KSPSetFromOptions(ksp, ierr))
  PetscCallA(KSPGetPC(ksp, pc, ierr))
#if defined(LINKED)
  call choose_symbolmg()
#endif
  PetscCallA(PCSetCoordinates(pc, two, (last - first)/three, coordinates, ierr))
  PetscCallA(KSPSolve(ksp, b, x, ierr))
#if defined(LINKED)
  call report_symbolmg()
#endif

  PetscCallA(MatResidual(K, b, x, r, ierr))
  PetscCallA(VecNorm(r, NORM_2, residual, ierr))
  PetscCallA(VecNorm(b, NORM_2, norm, ierr))
  if (first == 0) print '(a, es10.3)', 'residual ', residual/norm
  PetscCallA(KSPDestroy(ksp, ierr))
  PetscCallA(VecDestroy(r, ierr))
  PetscCallA(VecDestroy(x, ierr))
  PetscCallA(VecDestroy(b, ierr))
  PetscCallA(MatDestroy(K, ierr))
  PetscCallA(PetscFinalize(ierr))

contains

#if defined(LINKED)
  subroutine choose_symbolmg()
    PetscReal, parameter :: alpha = 0.75d0, before(2) = [0.5d0, 0.625d0], after(1) = [0.6d0], multiple = 100
    PetscInt, parameter :: single = 1, most = 5000
    PetscBool :: shell

    PetscCallA(PCSymbolMGInitializePackage(ierr))
    PetscCallA(PCSetType(pc, PCSYMBOLMG, ierr))
    PetscCallA(PetscOptionsHasName(PETSC_NULL_OPTIONS, PETSC_NULL_CHARACTER, '-shell', shell, ierr))
    if (shell) then
      PetscCallA(PCSymbolMGAttachToShell(pc, ierr))
    end if
    PetscCallA(PCSymbolMGSetLevels(pc, three, ierr))
    PetscCallA(PCSymbolMGSetCoarseEqLimit(pc, most, ierr))
    PetscCallA(PCSymbolMGSetMemoryLimit(pc, multiple, ierr))
    PetscCallA(PCSymbolMGSetCycleType(pc, PC_SYMBOLMG_CYCLE_FULL, ierr))
    PetscCallA(PCSymbolMGSetAlpha(pc, alpha, ierr))
    PetscCallA(PCSymbolMGSetSmoothSteps(pc, two, three, ierr))
    PetscCallA(PCSymbolMGSetOmegaPre(pc, two, before, ierr))
    PetscCallA(PCSymbolMGSetOmegaPost(pc, single, after, ierr))
    PetscCallA(PCSymbolMGSetBackend(pc, PC_SYMBOLMG_BACKEND_ASSEMBLED, ierr))
  end subroutine

  subroutine report_symbolmg()
    PetscInt :: levels, factored
    PetscReal :: bytes, grid, entries
    PetscEnum :: backend, strength

    PetscCallA(PCSymbolMGGetLevels(pc, levels, ierr))
    PetscCallA(PCSymbolMGGetBackend(pc, backend, ierr))
    if (first == 0) print '(a, i0, a, l1)', 'got ', levels, ' levels, assembled: ', backend == PC_SYMBOLMG_BACKEND_ASSEMBLED
    PetscCallA(PCSymbolMGGetFactorSize(pc, factored, bytes, ierr))
    if (first == 0) print '(a, l1)', 'factors within the limit: ', factored > 0 .and. factored <= 5000 .and. bytes > factored
    PetscCallA(PCSymbolMGGetStrength(pc, strength, ierr))
    PetscCallA(PCSymbolMGGetComplexity(pc, grid, entries, ierr))
    if (first == 0) print '(a, l1)', 'plain multigrid: ', strength == PC_SYMBOLMG_STRENGTH_PLAIN .and. grid > 1 .and. entries > 1
  end subroutine
#endif

  ! Couples the unknowns of the point to those of its neighbour on one side, or to a wall there.
  subroutine add_side()
    PetscInt :: c, here, there, place

    here = 3*point
    there = here + 3*step*n**direction
    place = mod(point/n**direction, n) + step
    do c = 0, 2
      PetscCallA(MatSetValue(K, here + c, here + c, weight(c), ADD_VALUES, ierr))
    end do
    if (place < 0 .or. place >= n) return
    do c = 0, 2
      PetscCallA(MatSetValue(K, here + c, there + c, -weight(c), ADD_VALUES, ierr))
    end do
    PetscCallA(MatSetValue(K, here + direction, there + two, one*step/2, ADD_VALUES, ierr))
    PetscCallA(MatSetValue(K, here + two, there + direction, -one*step/2, ADD_VALUES, ierr))
  end subroutine
end program

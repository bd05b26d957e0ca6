#!/bin/sh
# A Fortran program reaches the plugin through the options alone, and through its module.
# RUN: ranks 2
# shellcheck source=tests/support/shell.sh
. "$TESTS_DIR/support/shell.sh"

[ -n "$PETSC_FC" ] || skip "This PETSc has no Fortran interface"

# shellcheck disable=SC2086 # lists of flags
$PETSC_FC -ffree-line-length-none $PETSC_FFLAGS -o program "$TESTS_DIR/users/program.F90" $PETSC_LIBS
run ./program -dll_append "$BUILD/lib/libsymbolmg.so" -pc_type symbolmg -pc_symbolmg_levels 3 -ksp_rtol 1e-9 -ksp_max_it 30 -ksp_view
expect_output 'levels=3.*back end: stencil'
expect_numbers residual 'x <= 1e-8'

# shellcheck disable=SC2086 # lists of flags
$PETSC_FC -ffree-line-length-none -DLINKED -I"$BUILD/include" $PETSC_FFLAGS -o linked "$TESTS_DIR/users/program.F90" -L"$BUILD/lib" -Wl,-rpath,"$BUILD/lib" -lsymbolmg $PETSC_LIBS
for type in symbolmg shell; do
  run ./linked -$type -ksp_rtol 1e-9 -ksp_max_it 30 -ksp_view
  expect_output "type: $type" 'levels=3, cycle=full.*back end: assembled' 'alpha 0.75' 'pre-smoothing: 2 steps.* 0.5/0.5 0.625/0.625' 'post-smoothing: 3 steps.* 0.6/0.6' \
    'got 3 levels, assembled: T' 'factors within the limit: T' 'plain multigrid: T'
  expect_numbers residual 'x <= 1e-8'
done

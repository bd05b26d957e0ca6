#!/bin/sh
# PETSc's own ex43, unmodified, runs on the plugin.
# RUN: ranks 1 2
# shellcheck source=tests/support/shell.sh
. "$TESTS_DIR/support/shell.sh"

source=$PETSC_SOURCES/ksp/ksp/tutorials/ex43.c
[ -f "$source" ] || skip "PETSc's examples are not installed (on Debian: libpetsc3.18-dev-examples)"
# shellcheck disable=SC2086 # lists of flags
$CC -w $PETSC_CFLAGS -o ex43 "$source" $PETSC_LIBS

solves_within() {
  most=$1
  shift
  run ./ex43 -mx 48 -my 48 -c_str 0 -solcx_eta0 1 "$@" -dll_append "$BUILD/lib/libsymbolmg.so" -stokes_pc_type symbolmg \
    -stokes_ksp_rtol 1e-8 -stokes_ksp_atol 1e-50 -stokes_ksp_converged_reason -stokes_ksp_monitor_true_residual
  expect_output 'converged due to CONVERGED_RTOL'
  expect_numbers iterations "x <= $most"
  awk '/true resid norm/ { last = $NF } END { exit !(last != "" && last <= 1e-8) }' output || fail "the true residual is above 1e-8"
}

solves_within 10 -solcx_eta1 1
solves_within 12 -solcx_eta1 1e4

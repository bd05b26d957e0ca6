#!/bin/sh
# Without a PETSc, plain make installs nothing and a wrong PETSC_DIR is named.
# shellcheck source=tests/support/shell.sh
. "$TESTS_DIR/support/shell.sh"

unset MAKEFLAGS PETSC_DIR PETSC_ARCH

refuses() {
  command="make $*"
  if make -C "$TESTS_DIR/.." BUILD="$PWD/build" "$@" >output 2>&1; then fail "expected a failure"; fi
  if grep -q Installing output; then fail "it tried to install"; fi
}

refuses PKG_CONFIG=false
expect_output 'No PETSc found.*make demo'

refuses demo PETSC_DIR="$PWD/nowhere"
expect_output 'No PETSc found.*/nowhere'

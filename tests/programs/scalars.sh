#!/bin/sh
# A PETSc with complex or single-precision scalars is refused in one message, before anything is compiled.
# A petscconf.h ahead of the real one stands in for such a build.
# shellcheck source=tests/support/shell.sh
. "$TESTS_DIR/support/shell.sh"

unset MAKEFLAGS

refuses() {
  printf '%s\n' '#include_next <petscconf.h>' "$@" >petscconf.h
  command="make, with $*"
  if make -C "$TESTS_DIR/.." BUILD="$PWD/build" CPPFLAGS="-I$PWD" >output 2>&1; then fail "expected a failure"; fi
  expect_output 'needs a PETSc with real double-precision scalars'
  if grep -q ' CC ' output; then fail "it began to compile"; fi
}

refuses '#define PETSC_USE_COMPLEX 1'
refuses '#undef PETSC_USE_REAL_DOUBLE' '#define PETSC_USE_REAL_SINGLE 1'

#!/bin/sh
# Without a PETSc, plain make installs nothing, make demo installs it, and a wrong PETSC_DIR is named.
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

# On a system whose package tools are these stand-ins, make demo asks for PETSc once and then finds it still missing.
mkdir bin
printf '#!/bin/sh\nexit 1\n' >bin/dpkg-query
printf '#!/bin/sh\nexec "$@"\n' >bin/sudo
printf '#!/bin/sh\necho "stand-in apt-get $*"\n' >bin/apt-get
chmod +x bin/*
command="make demo"
if PATH=$PWD/bin:$PATH make -C "$TESTS_DIR/.." BUILD="$PWD/build" PKG_CONFIG=false demo >output 2>&1; then fail "expected a failure"; fi
expect_output 'No PETSc found' 'stand-in apt-get install .*libpetsc-real-dev' 'still finds no PETSc'

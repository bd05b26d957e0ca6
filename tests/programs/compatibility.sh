#!/bin/sh
# An earlier release's programs, built against its headers and its soname, run with today's library, which has all of its functions.
# RUN: ranks 2 args 008331e
# RUN: ranks 2 args cc67e8f
# shellcheck source=tests/support/shell.sh
. "$TESTS_DIR/support/shell.sh"

release=$1
git -C "$TESTS_DIR/.." archive -o "$PWD/release.tar" "$release" 2>/dev/null || skip "This tree's history lacks commit $release"
tar xf release.tar

soname=libsymbolmg.so.0.1
readelf -d "$BUILD/lib/libsymbolmg.so" | grep -Fq "[$soname]" || fail "the soname is no longer $soname"

nm -D --defined-only "$BUILD/lib/$soname" >defined
sed -n 's/^PETSC_EXTERN PetscErrorCode \([A-Za-z]*\)(.*/\1/p' include/*.h >declared
[ -s declared ] || fail "no functions were found in the release's headers"
while read -r name; do grep -q " $name\$" defined || fail "$name is gone"; done <declared

sed -n 's/^\.PHONY: //p' makefile | tr ' ' '\n' >targets
while read -r target; do grep -Eq "^\.PHONY:.* $target( |\$)" "$TESTS_DIR/../makefile" || fail "make $target is gone"; done <targets
run "$BUILD/bin/solve" -cells 8 -help
grep -Eoh -e '-pc_symbolmg_[a-z_]+' docs/reference.md | sort -u >options
while read -r option; do expect_output "$option\\b"; done <options

build() {
  program=$1
  shift
  # shellcheck disable=SC2086 # lists of flags
  $CC -w -Iinclude -Itests $PETSC_CFLAGS -o "$program" "$@" "$BUILD/lib/$soname" -Wl,-rpath,"$BUILD/lib" $PETSC_LIBS
}

build program tests/users/program.c
run ./program -ksp_view
expect_output 'back end: stencil'
expect_numbers residual 'x <= 1e-8'

build stokes tutorials/stokes/*.c
run ./stokes -flow manufactured -cells 16 -refinements 1 -pc_symbolmg_cycle_type w
expect_numbers velocity-order 'x > 1.9 && x < 2.1'

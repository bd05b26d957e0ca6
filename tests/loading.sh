#!/bin/sh
# A program that does not link the plugin gets it with -dll_append, and then solves as one that does.
# RUN: ranks 2
# shellcheck source=tests/support/shell.sh
. "$TESTS_DIR/support/shell.sh"

plugin=$BUILD/lib/libsymbolmg.so

run_failing "$BUILD/bin/solve-unlinked"
expect_output 'PC type symbolmg'

run "$BUILD/bin/solve"
linked=$(grep iterations output)

run "$BUILD/bin/solve-unlinked" -dll_append "$plugin" -pc_type symbolmg
expect_numbers residual 'x <= 1e-8'
[ "$(grep iterations output)" = "$linked" ] || fail "the linked program gave: $linked"

export PETSC_OPTIONS="-dll_append $plugin"
run "$BUILD/bin/solve-unlinked"
expect_numbers residual 'x <= 1e-8'

# PETSc opens plugins globally, where a stray symbol could replace one of the application's.
nm -g --defined-only -D "$plugin" >exports
grep -q PCSymbolMGInitializePackage exports || fail "nm lists no public function"
while read -r _ _ symbol; do
  case $symbol in _* | PetscDLLibraryRegister_symbolmg) continue ;; esac
  grep -qw "$symbol" "$TESTS_DIR"/../include/*.h || fail "$symbol is exported but in no public header"
done <exports

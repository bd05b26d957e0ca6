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

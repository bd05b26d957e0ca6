#!/bin/sh
# The DOLFINx tutorial finds the same flow from its block, nest and mixed-space matrices, with no hints.
# RUN: ranks 1 2
# shellcheck source=tests/support/shell.sh
. "$TESTS_DIR/support/shell.sh"

find_python dolfinx || skip "DOLFINx is not installed (on Debian: python3-dolfinx)"

run "$python" "$TESTS_DIR/../tutorials/dolfinx/obstacle.py" -dll_append "$BUILD/lib/libsymbolmg.so" -rays 64 -ksp_max_it 20 -ksp_view
expect_output 'fields from the zeros on the diagonal' 'fields from the blocks of the MatNest' 'coarsened by linear velocities'
grep -E '^(block|nest|mixed) +unknowns' output >results
mv results output
expect_numbers residual 'x <= 1e-8'
[ "$(awk '{ print $NF }' output | uniq -c | awk '{ print $1 }')" = 3 ] || fail "the three solutions differ"

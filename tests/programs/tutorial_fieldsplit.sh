#!/bin/sh
# The fieldsplit tutorial gives the same flow with its own solver and, from the command line, with the plugin.
# RUN: ranks 1 3
# shellcheck source=tests/support/shell.sh
. "$TESTS_DIR/support/shell.sh"

run "$BUILD/bin/fieldsplit" -cells 24
expect_numbers residual 'x <= 1e-8'
# The cavity's strongest return flow is about 0.208 of the lid's speed.
expect_numbers backflow 'x > 0.2 && x < 0.215'
backflow=$(awk '/backflow/ { print $NF }' output)

run "$BUILD/bin/fieldsplit" -cells 24 -dll_append "$BUILD/lib/libsymbolmg.so" -pc_type symbolmg -ksp_max_it 15 -ksp_view
expect_output 'fields from PCFieldSplitSetFields' 'lattice from the DMDA' 'back end: stencil'
expect_numbers residual 'x <= 1e-8'
expect_numbers backflow "(x - $backflow)^2 < 4e-10"

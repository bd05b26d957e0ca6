#!/bin/sh
# The sinker tutorial solves on stencils, and its ball sinks at a speed that theory allows.
# RUN: ranks 1 3
# shellcheck source=tests/support/shell.sh
. "$TESTS_DIR/support/shell.sh"

# In an unbounded fluid the centre of a drop of radius r sinks at r^2 / 3; walls only slow it.
run "$BUILD/bin/sinker" -cells 16 -contrast 1 -ksp_max_it 18 -ksp_view
expect_output 'fields from the DMStag' 'back end: stencil'
expect_numbers residual 'x <= 1e-8'
expect_numbers speed 'x > 0 && x < 0.2^2 / 3'

# A rigid ball would sink at 2 r^2 / 9, and walls this near cost it between half and three quarters of that.
run "$BUILD/bin/sinker" -cells 16
expect_numbers residual 'x <= 1e-8'
expect_numbers iterations 'x <= 30'
expect_numbers speed 'x > 0.2^2 / 18 && x < 0.2^2 / 9'

# The shell applies the same equations, and is read into the same stencils.
run "$BUILD/bin/sinker" -cells 12 -contrast 10
speed=$(sed -n 's/.*speed //p' output)
run "$BUILD/bin/sinker" -cells 12 -contrast 10 -matrix_free -ksp_max_it 14 -ksp_view
expect_output 'fields from the DMStag' 'back end: stencil' 'type: shell'
expect_numbers residual 'x <= 1e-8'
expect_numbers speed "x == $speed"

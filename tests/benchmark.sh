#!/bin/sh
# The benchmark's geometric peer really is a multigrid method for every element, and the results reach the CSV file.
# RUN: ranks 2
# shellcheck source=tests/support/shell.sh
. "$TESTS_DIR/support/shell.sh"

for problem in "-cells 32" "-element q2q1 -dim 3 -cells 8" "-element q1q1 -cells 32 -form strain -dirichlet rows" "-element staggered -cells 64 -boundary noslip"; do
  # shellcheck disable=SC2086 # a list of options
  run "$BUILD/bin/race" -cases custom $problem -contenders symbolmg,schur-gmg -repeats 1 -csv results.csv
  awk -F, 'NR > 1 && $5 == 1 && $7 <= 1e-8 && $6 <= 50 { solved++ } END { exit solved != 2 }' results.csv || fail "not both solved: $(cat results.csv)"
done

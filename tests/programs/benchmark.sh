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

awk -f "$TESTS_DIR/../bench/plot.awk" results.csv >results.svg
[ "$(grep -c '<rect x=' results.svg)" -eq 2 ] || fail "the plot lacks a bar for each solver: $(cat results.svg)"

LAUNCH=$MPIEXEC sh "$TESTS_DIR/../bench/scaling.sh" weak 16 1 4 >scaling.csv
awk -F, '$1 == 4 && $2 == 32 && $3 <= 11 && $4 <= 1e-8 && $6 > 0 { found = 1 } END { exit !found }' scaling.csv || fail "no weak scaling to 4 ranks: $(cat scaling.csv)"

run "$BUILD/bin/costs" -cells 64
expect_output " 0 reductions"

if [ -f "$PETSC_SOURCES/ksp/ksp/tutorials/ex43.c" ]; then
  RANKS=1 REPEATS=1 sh "$TESTS_DIR/../bench/examples.sh" ex43-uniform >output 2>&1 || fail "exit status $?"
  expect_output 'ex43-uniform +symbolmg +[5-7] iterations .* stock +[0-9]+ iterations' 'geometric mean'
fi

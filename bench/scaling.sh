#!/bin/sh
# Measures weak or strong scaling on the paper's problem, shared out in boxes by DMDA, and prints CSV.
#
#   sh bench/scaling.sh weak|strong CELLS RANKS...
#
# CELLS is the cells a side: of each rank's share (weak) or of the whole grid (strong). A cell has nine unknowns.
# LAUNCH starts the ranks (default: mpiexec; the rank count follows -n), and BUILD is where `make programs` built.
set -eu
if [ $# -lt 3 ] || { [ "$1" != weak ] && [ "$1" != strong ]; }; then
  echo "usage: $0 weak|strong CELLS RANKS..." >&2
  exit 2
fi
mode=$1 base=$2
shift 2
export OPENBLAS_NUM_THREADS=1

echo ranks,cells,iterations,residual,setup_seconds,solve_seconds
for ranks; do
  cells=$base
  [ "$mode" = strong ] || cells=$(awk -v cells="$base" -v ranks="$ranks" 'BEGIN { printf "%.0f", cells * sqrt(ranks) }')
  # shellcheck disable=SC2086 # LAUNCH is a list of words
  output=$(${LAUNCH:-mpiexec} -n "$ranks" "${BUILD:-build}/bin/stokes" -flow paper -cells "$cells" </dev/null)
  echo "$output" | awk -v start="$ranks,$cells" '
    { for (i = 1; i < NF; i++) after[$i] = $(i + 1) }
    END { print start "," after["iterations"] "," after["residual"] "," after["set-up"] "," after["solve"] }'
done

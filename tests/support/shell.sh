# shellcheck shell=sh
# Helpers for shell tests. The checks read the output of the latest `run`.
set -eu

fail() {
  echo "$1"
  [ -z "${command:-}" ] || echo "after: $command"
  [ ! -f output ] || cat output
  exit 1
}

skip() {
  echo "$1" >skipped
  exit 0
}

launch() {
  command="$MPIEXEC -n $RANKS $*"
  $MPIEXEC -n "$RANKS" "$@" >output 2>&1
}

run() {
  launch "$@" || fail "exit status $?"
}

run_failing() {
  if launch "$@"; then fail "expected a failure"; fi
}

# Each argument is an extended regular expression, matched without regard to case.
expect_output() {
  for pattern; do
    grep -Eiq -e "$pattern" output || fail "no line matches '$pattern'"
  done
}

# expect_numbers WORD CONDITION: WORD is followed by a number at least once, and each such x meets the awk CONDITION.
expect_numbers() {
  awk -v word="$1" '
    { for (i = 1; i < NF; i++) if ($i == word) { x = $(i + 1) + 0; seen = 1; if ($(i + 1) !~ /^-?[0-9]/ || !('"$2"')) bad = 1 } }
    END { exit bad || !seen }' output || fail "'$1' is not followed by a number x with $2"
}

# find_python MODULE: sets `python` to an interpreter that can import it, among those that PYTHON names.
# Only a petsc4py built on the plugin's own PETSc will do. It lies beside the library, on Debian for the system's interpreter.
find_python() {
  export PYTHONPATH="$PETSC_LIBDIR:$PETSC_LIBDIR/python3/dist-packages${PYTHONPATH:+:$PYTHONPATH}"
  for python in ${PYTHON:-python3 /usr/bin/python3}; do
    if "$python" -c "import $1" 2>/dev/null; then return 0; fi
  done
  return 1
}

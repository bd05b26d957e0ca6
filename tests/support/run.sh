#!/bin/sh
# Runs the tests tests/FOLDER/NAME.c and .sh, or those whose folder is an argument or whose name starts with one. `make test` calls it.
#
# Any exit status but 0 fails a test, and so does a leak that -malloc_dump lists. A test skips by leaving its reason in the file `skipped`:
# a status would not do, as PETSc's error codes become statuses too. Where MAY_SKIP is set, only the tests that it names may skip.
# Comment lines in its source say how it runs:
#   RUN: ranks 1 3                 once on each of these numbers of ranks
#   RUN: ranks 2 args -cells 8     with these arguments
# Without one it runs on one rank. A shell test finds the number in RANKS, and helpers in support/shell.sh.
# Each run has an empty working directory under $BUILD/test-output and TEST_TIMEOUT seconds.
# TEST_JOBS runs go at a time: by default one for each core. Under Open MPI on Linux each keeps to its own core, where its ranks take turns and
# lose no time in waiting. Other MPIs' ranks do not give way, so there the runs on more than two go one by one.
set -u

TESTS_DIR=$(cd "$(dirname "$0")/.." && pwd)
export TESTS_DIR
# Ranks that share a core must not spin, and probing for cluster networks only delays each start.
export OMPI_MCA_mpi_yield_when_idle="${OMPI_MCA_mpi_yield_when_idle:-1}" OMPI_MCA_pml="${OMPI_MCA_pml:-ob1}"
# So does looking for devices; and after an expected failure, mpiexec would wait for seconds.
export HWLOC_COMPONENTS="${HWLOC_COMPONENTS:--pci,-opencl,-gl,-linuxio}" OMPI_MCA_odls_base_sigkill_timeout=0
limit=${TEST_TIMEOUT:-300}
timeout=$(command -v timeout || command -v gtimeout)
jobs=${TEST_JOBS:-$(getconf _NPROCESSORS_ONLN)}
passed=0 failed=0 skipped=0

is_selected() {
  candidate=$1
  shift
  for prefix; do
    case $candidate in "$prefix"/* | */"$prefix"*) return 0 ;; esac
  done
  [ $# -eq 0 ]
}

# Prints "ranks arguments" for each run that a source asks for.
runs_of() {
  awk '/^[ \t]*(\/\*|\/\/|#)?[ \t]*RUN: ranks / {
         sub(/.*RUN: ranks /, ""); sub(/ *\*\/.*/, "")
         at = index($0, " args ")
         n = split(at ? substr($0, 1, at) : $0, ranks)
         for (i = 1; i <= n; i++) print ranks[i], (at ? substr($0, at + 6) : "")
         found = 1
       }
       END { if (!found) print 1 }' "$1"
}

# shellcheck disable=SC2086 # MPIEXEC and the arguments are lists of words
launch() {
  case $source in
    *.sh) set -- sh "$source" ;;
    *) set -- $MPIEXEC -n "$ranks" "$BUILD/bin/tests/$folder/$name" ;;
  esac
  cd "$directory" && RANKS=$ranks ${core:+taskset -c "$core"} ${timeout:+"$timeout" -k 10 "$limit"} "$@" $arguments
}

may_skip() {
  case " ${MAY_SKIP-$name} " in *" $name "*) return 0 ;; esac
  return 1
}

# Whoever makes a run's directory carries it out, and leaves its exit status and seconds there.
execute() {
  mkdir "$directory" 2>/dev/null || return 0
  start=$(date +%s)
  (launch) </dev/null >"$directory/log" 2>&1
  echo "$? $(($(date +%s) - start))" >"$directory/outcome"
}

# The shell tests are the longest, so they start first.
execute_early() {
  [ -n "$core" ] || [ "$ranks" -le 2 ] || return 0
  case $source in *."$kind") execute ;; esac
}

# The cores that this process may use, if ranks can share one.
list_cores() {
  $MPIEXEC --version 2>&1 | grep -Eq 'Open ?(MPI|RTE)' || return 0
  taskset -cp $$ 2>/dev/null | sed 's/.*: //' | tr , '\n' | awk -F- '{ for (c = $1; c <= $NF; c++) print c }'
}

run() {
  execute
  read -r status seconds <"$directory/outcome" || { status=1 && seconds=0; }
  if grep -Eq '^\[ *[0-9]+\] *[0-9]+ bytes ' "$directory/log"; then status=1; fi
  if [ "$status" -eq 0 ] && [ -f "$directory/skipped" ]; then
    status=skipped
    may_skip || { status=1 && echo "An unexpected skip: $(cat "$directory/skipped")" >>"$directory/log"; }
  fi
  label="$name on $ranks${arguments:+ $arguments} ($seconds s)"
  case $status in
    0) passed=$((passed + 1)) && echo "ok    $label" ;;
    skipped) skipped=$((skipped + 1)) && echo "skip  $label: $(cat "$directory/skipped")" ;;
    *)
      failed=$((failed + 1))
      [ "$status" -ne 124 ] || label="$label: timed out"
      echo "FAIL  $label, output in $directory/log"
      head -n 40 "$directory/log" | cut -c 1-400 | sed 's/^/      /'
      ;;
  esac
}

# for_each_run ACTION NAME...
for_each_run() {
  action=$1 number=0
  shift
  for source in "$TESTS_DIR"/*/*.c "$TESTS_DIR"/*/*.sh; do
    name=${source##*/} folder=${source%/*}
    name=${name%.*} folder=${folder##*/}
    if [ ! -f "$source" ] || [ "$folder" = support ] || [ "$folder" = users ] || ! is_selected "$folder/$name" "$@"; then continue; fi
    while read -r ranks arguments; do
      directory=$BUILD/test-output/$name.$number number=$((number + 1))
      $action
    done <<END
$(runs_of "$source")
END
  done
}

rm -rf "$BUILD/test-output"
mkdir -p "$BUILD/test-output"
# Open MPI would bind every job to the first core.
[ "$jobs" -le 1 ] || for job in $(seq "$jobs"); do
  core=$(list_cores | sed -n "${job}p")
  (export OMPI_MCA_hwloc_base_binding_policy=none && for kind in sh c; do for_each_run execute_early "$@"; done) &
done
wait
core=
for_each_run run "$@"

[ $((passed + failed + skipped)) -gt 0 ] || echo "No test is named $*" >&2
summary="$passed passed, $failed failed"
[ $skipped -eq 0 ] || summary="$summary, $skipped skipped"
echo "$summary"
[ $failed -eq 0 ] && [ $((passed + skipped)) -gt 0 ]

#!/bin/sh
# A folder of src/ includes only those below it, no files call each other in a circle, and one file alone knows the KSP's private state.
# shellcheck source=tests/support/shell.sh
. "$TESTS_DIR/support/shell.sh"
src=$TESTS_DIR/../src

floors='pc solve state discover multigrid choose smooth coarsen operator transfer fourier symbol lattice sys'
(cd "$src" && grep -r '^#include "' .) | awk -F '[/"]' -v floors="$floors" '
  BEGIN { for (n = split(floors, name, " "); n; n--) height[name[n]] = n }
  { included = $0; sub(/.*#include "/, "", included); sub(/\/.*/, "", included) }
  !height[$2] || height[included] < height[$2] { print; bad = 1 }
  END { exit bad || !NR }' || fail "these includes point upwards in: $floors"

[ "$(grep -rl kspimpl.h "$src" | wc -l)" -eq 1 ] || fail "kspimpl.h is included more than once"

# The tables of smoothers and coarseners only name their entries.
(cd "$src" && find . -name '*.c' | sed 's/\.c$/.o/') >objects
(cd "$BUILD/obj/src" && xargs nm -A -P -g) <objects | awk '
  $3 == "U" { used[++n] = $2; user[n] = $1 }
  $3 == "T" { home[$2] = $1 }
  END { for (; n; n--) if (used[n] in home) print user[n], home[used[n]] }' >calls
[ -s calls ] || fail "no calls were found"
if ! tsort calls >/dev/null 2>circles || [ -s circles ]; then fail "calls run in a circle: $(cat circles)"; fi

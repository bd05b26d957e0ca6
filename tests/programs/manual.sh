#!/bin/sh
# The manual names exactly the options of -help and the functions of the headers, and its links lead somewhere.
# shellcheck source=tests/support/shell.sh
. "$TESTS_DIR/support/shell.sh"
top=$TESTS_DIR/..

expect_same() {
  pattern=$1
  grep -Eoh -e "$pattern" "$2" | sort -u >offered
  grep -Eoh -e "$pattern" "$top/docs/reference.md" | sort -u >documented
  [ -s offered ] || fail "nothing in $2 matches $pattern"
  diff offered documented || fail "docs/reference.md differs from $2"
}

run "$BUILD/bin/solve" -cells 8 -help
expect_same '-pc_symbolmg_[a-z_]+' output
expect_same 'PCSymbolMG[A-Za-z]+\(' "$top/include/pcsymbolmg.h"

sed -n 's/^PETSC_EXTERN .* SymbolMGSymbol\([A-Za-z]*\)(.*/\1/p' "$top/include/symbolmgsymbol.h" >names
while read -r name; do grep -q "\`$name\`" "$top/docs/symbol.md" || fail "docs/symbol.md leaves out SymbolMGSymbol$name"; done <names

for page in "$top"/*.md "$top"/docs/*.md; do
  grep -Eo '\]\([^)#:]+[)#]' "$page" | tr -d ']()#' >links || true
  while read -r link; do [ -e "$(dirname "$page")/$link" ] || fail "$page links to $link, which does not exist"; done <links
done
